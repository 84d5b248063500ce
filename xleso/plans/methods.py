"""How a grant is valued: the engine, its settings, and roughly what it costs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal

from xleso.errors import refuse, suggestion, within
from xleso.plans.vesting import Vesting
from xleso.pricing.assumptions import simplified_term
from xleso.terms import AdjustedStrike, Market, Optimal, Option, Valuation, checks
from xleso.volatility.models import ComponentGarch

METHODS = (
    "grid", "lsm", "fas123", "binomial", "barrier", "kimura", "european", "perpetual", "given",
)  # fmt: skip

# A tranche as an engine sees it: years to vesting, and its expected life or given fair value.
Point = tuple[float, float]


@dataclass(frozen=True)
class Method:
    """One of `METHODS`. "given" takes fair values that were measured earlier.

    expected_life: for "fas123": one for the grant, one for each tranche, or the SEC's rule.
    fair_value: for "given", per option: one for the grant, or one for each tranche.
    paths, seed: for "lsm".
    steps: for "binomial".
    paper: makes "lsm" use Leon and Vaello's own estimator, with these (name, value) settings.
    """

    has_intervals: ClassVar[bool] = True  # its value is smooth enough to differentiate
    name: str = "grid"
    expected_life: tuple[float, ...] | Literal["simplified"] = ()
    fair_value: tuple[float, ...] = ()
    paths: int | None = None
    seed: int | None = None
    steps: int | None = None
    paper: tuple[tuple[str, Any], ...] | None = None

    def __post_init__(self) -> None:
        if self.name not in METHODS:
            raise refuse("method", f"cannot be {self.name!r}. {suggestion(self.name, METHODS)}")

    def schedule(self, vesting: Vesting) -> Vesting:
        """The tranches that it values, for a ledger's `vesting`."""
        return vesting

    def figures(
        self, option: Option, times: Sequence[float], weights: Sequence[float]
    ) -> Sequence[float]:
        """Each tranche's expected life or given fair value; zero if the method needs neither."""
        if self.name == "given":
            values = _one_each("fair_value", self.fair_value, len(times), "per option")
            return [within("fair_value", value, 0, 1e12) for value in values]
        if self.name != "fas123":
            return (0.0,) * len(times)
        if isinstance(self.expected_life, str):
            return [simplified_term(option.term, times, weights)] * len(times)
        lives = _one_each("expected_life", self.expected_life, len(times), "in years")
        earliest = times
        if len(self.expected_life) == 1:  # an average life may fall before the last tranche vests
            earliest = [sum(t * w for t, w in zip(times, weights, strict=True)) / sum(weights)]
        for life, vesting in zip(lives, earliest, strict=False):
            if not vesting - 1e-9 <= checks.term("expected_life", life) <= option.term:
                raise refuse(
                    "expected_life",
                    f"({life:g} years) must lie between vesting ({vesting:g} years) and the term "
                    f"({option.term:g} years). Count it from the grant date.",
                )
        return lives

    def value(
        self, option: Option, market: Market | None, points: Sequence[Point], life: bool = False
    ) -> list[Valuation]:
        """Value tranches that differ only in `points`. `life` asks for their expected lives."""
        if self.name == "given" or market is None:
            return [before_vesting(option, time, Valuation(x, x, "given")) for time, x in points]
        if self.name == "grid":
            from xleso.pricing.grid import grid_tranches

            return grid_tranches(option, market, [time for time, _ in points], life=life)
        if self.name == "european":
            from xleso.pricing.european import european_tranches

            return european_tranches(option, market, [time for time, _ in points])
        if self.name == "fas123":
            from xleso.pricing.fas123 import fas123

            lives = {term for _, term in points}
            held = {term: fas123(option.held_for(term), market) for term in lives}
            return [before_vesting(option, time, held[term]) for time, term in points]
        return [self._one(replace(option, vesting=time), market, life) for time, _ in points]

    @property
    def seed_in_use(self) -> int:
        from xleso.pricing.lsm import DEFAULT_SEED

        return DEFAULT_SEED if self.seed is None else self.seed

    def _one(self, option: Option, market: Market, life: bool) -> Valuation:
        match self.name:
            case "lsm" if self.paper is not None:
                from xleso.pricing.lsm import PaperEstimator, lsm_paper

                estimator = PaperEstimator(**dict(self.paper))
                return lsm_paper(option, market, self.paths, self.seed_in_use, estimator)
            case "lsm":
                from xleso.pricing.lsm import lsm

                return lsm(option, market, self.paths, self.seed_in_use, life=life)
            case "binomial":
                from xleso.pricing.binomial import binomial

                return binomial(option, market, self.steps)
            case "barrier":
                from xleso.pricing.barrier import barrier

                return barrier(option, market)
            case "kimura":
                from xleso.pricing.kimura import kimura

                return kimura(option, market)
        from xleso.pricing.perpetual import perpetual

        note = "The method perpetual ignores the term, so it overstates the fair value."
        return replace(perpetual(option, market), warnings=(note,))

    def seconds(self, option: Option, market: Market | None, tranches: int = 1) -> float:
        """A rough cost on one core. It only shares out work: no value depends on a clock."""
        if market is None or self.name == "given":
            return 1e-5 * tranches
        if option.exercise_window and option.exit_rate and isinstance(option.exercise, Optimal):
            return 5 * self.seconds(replace(option, exercise_window=0.0), market, tranches)
        if self.name == "lsm":
            return (2.0 if market.garch else 0.5) * tranches * max((self.paths or 0) / 20_000, 1)
        if self.name == "binomial":
            return (0.4 if isinstance(option.exercise, AdjustedStrike) else 0.005) * tranches
        if market.garch is None:
            return 2e-4 * (1 + tranches)
        seconds = option.term / 100 * (1 + tranches / 4)
        if self.name == "grid" and not isinstance(option.exercise, Optimal):
            seconds *= 8
        return seconds * (10 if isinstance(market.garch, ComponentGarch) else 1)


def before_vesting(option: Option, time: float, held: Valuation) -> Valuation:
    """`held`, for a tranche that must first vest."""
    vests = replace(option, vesting=time).vesting_probability
    return replace(held, value=held.fair_value * vests, std_error=held.std_error * vests)


def _one_each(argument: str, figures: Sequence[float], count: int, unit: str) -> Sequence[float]:
    if len(figures) not in (1, count):
        raise refuse(
            argument,
            f"must be one figure {unit}, or one for each of the {count} tranches, not "
            f"{len(figures)} figures."
            if figures
            else f"is blank, and this method needs it. Give it {unit}.",
        )
    return figures if len(figures) == count else [figures[0]] * count
