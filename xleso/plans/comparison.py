"""One grant under every method, and under several volatility models."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple

from xleso.errors import InputError, refuse
from xleso.plans.grant import Grant
from xleso.plans.methods import Method
from xleso.plans.skewed import with_skewed_intervals
from xleso.plans.tasks import Progress
from xleso.plans.valuation import GrantValue, value_grants
from xleso.plans.vesting import Vesting
from xleso.pricing.scope import needs_simulation
from xleso.terms import Curve, Market, Multiple, Option
from xleso.volatility.base import VarianceModel

MAX_MODELS = 8
MAX_TRANCHES = 5  # a longer schedule is pooled, so that the comparison's cost is bounded

_EXACT = {"grid": "Grid", "lsm": "Monte Carlo"}

Volatility = float | Curve | VarianceModel


class Compared(NamedTuple):
    """`value` is None where the method cannot value the grant, and `note` then says why."""

    model: str
    method: str
    value: GrantValue | None
    note: str


@dataclass(frozen=True)
class Comparison:
    """Each model's first row is its exact value, with an interval if it has standard errors."""

    grant: Grant
    pooled: bool
    rows: Sequence[Compared]

    @property
    def warnings(self) -> list[str]:
        """Each warning once, after the rows that it concerns."""
        concerned = defaultdict(list)
        for model, method, value, _ in self.rows:
            if value:
                interval = value.interval()
                for warning in (*value.warnings, *(interval.warnings if interval else ())):
                    concerned[warning].append(f"{model}, {method}")
        return [f"{'; '.join(rows)}: {warning}" for warning, rows in concerned.items()]


def model_name(volatility: Volatility) -> str:
    if isinstance(volatility, VarianceModel):
        return volatility.name
    return "Curve" if isinstance(volatility, Curve) else "Constant"


def exact_method(market: Market) -> Method:
    """The grid, or simulation for the one model that has too many states for a grid."""
    return Method("lsm" if needs_simulation(market) else "grid")


def compare(
    grant: Grant,
    models: Mapping[str, Volatility] | None = None,
    *,
    progress: Progress | None = None,
    executor: Executor | None = None,
    skewed: float | None = None,
    valued: GrantValue | None = None,
) -> Comparison:
    """Value `grant` by each method under each of `models`. The default is its own volatility.

    skewed: a confidence level, for skewed intervals in place of the delta method's.
    valued: the grant as its plan has just valued it, with intervals of the same kind.
    """
    if grant.market is None:
        raise refuse("study_grant", f"{grant.id} has no spot, rate or volatility to study.")
    models = models or {model_name(grant.market.volatility): grant.market.volatility}
    if len(models) > MAX_MODELS:
        raise refuse("compare_models", f"may name {MAX_MODELS} models, not {len(models)}.")
    vesting = _schedule(grant)
    markets = {name: replace(grant.market, volatility=model) for name, model in models.items()}

    def value(cases: Mapping[str, Grant], intervals: bool) -> dict[str, GrantValue | InputError]:
        named = [replace(case, id=key) for key, case in cases.items()]
        plan = value_grants(
            named,
            intervals=intervals,
            progress=progress,
            executor=executor,
            stage="Comparing methods",
        )
        if intervals and skewed:
            plan = with_skewed_intervals(plan, skewed, progress, executor)
        return {v.grant.id: v for v in plan.grants} | {g.id: error for g, error in plan.refused}

    bases = {
        name: Grant(grant.id, grant.options, grant.option, market, vesting, exact_method(market))
        for name, market in markets.items()
    }
    exact: dict[str, GrantValue | InputError] = {
        name: valued._replace(grant=replace(base, id=name))
        for name, base in bases.items()
        if valued and valued.expected_life is not None and _is_same(valued.grant, base)
    }
    exact |= value({name: x for name, x in bases.items() if name not in exact}, intervals=True)
    cases = [
        (name, *case)
        for name, base in bases.items()
        for case in _others(base, markets[name], exact[name], grant)
    ]
    others = value({str(i): case[2] for i, case in enumerate(cases)}, intervals=False)
    rows = []
    for name, base in bases.items():
        rows.append(_row(name, _EXACT[base.method.name], exact[name], ""))
        rows += [
            _row(name, label, others[str(i)], note)
            for i, (model, label, _, note) in enumerate(cases)
            if model == name
        ]
    return Comparison(grant, len(grant.tranches) > MAX_TRANCHES, rows)


def _is_same(grant: Grant, base: Grant) -> bool:
    is_alike = (grant.market, grant.method) == (base.market, base.method)
    return is_alike and grant.tranches.points == base.tranches.points


def _row(model: str, method: str, result: GrantValue | InputError, note: str) -> Compared:
    if isinstance(result, InputError):
        return Compared(model, method, None, str(result))
    return Compared(model, method, result, note)


def _schedule(grant: Grant) -> Vesting:
    """The grant's tranches, with neighbours pooled at their mean vesting if there are many."""
    count = len(grant.tranches)
    sizes: dict[float, int] = {}
    for pool in range(MAX_TRANCHES):
        part = grant.tranches[pool * count // MAX_TRANCHES : (pool + 1) * count // MAX_TRANCHES]
        if part:
            options = sum(tranche.options for tranche in part)
            mean = sum(tranche.options * tranche.vesting for tranche in part) / options
            time = min(max(mean, part[0].vesting), part[-1].vesting)
            sizes[time] = sizes.get(time, 0) + options
    return Vesting(list(sizes), list(sizes.values()))


def _others(
    base: Grant, market: Market, exact: GrantValue | InputError, original: Grant
) -> Iterator[tuple[str, Grant, str]]:
    """Each other method, on the nearest problem that it can take: (label, grant, note)."""
    option = base.option
    before = option.pre_vesting_exit_rate
    plain = replace(
        option.held_for(option.term), exit_rate=option.exit_rate, pre_vesting_exit_rate=before
    )
    constant = replace(market, volatility=market.average_volatility(option.term))
    flat = replace(
        constant, rate=market.zero_rate(option.term), dividend_yield=market.zero_yield(option.term)
    )

    def case(
        label: str, method: Method, terms: Option, where: Market, note: str = ""
    ) -> tuple[str, Grant, str]:
        notes = [note] if note else []
        if where is not market and (market.garch or isinstance(market.volatility, Curve)):
            notes.append(f"At the average volatility, {constant.volatility:.2%}.")
        if where is flat and flat != constant:
            notes.append("At the rate and yield for the whole term.")
        if terms.exercise != option.exercise:
            notes.append("With optimal exercise.")
        if replace(terms, exercise=option.exercise) != option:
            notes.append("Without blackouts, an exercise window or a decision frequency.")
        return label, replace(base, option=terms, market=where, method=method), " ".join(notes)

    # A simulation under each of several models would take minutes and say little more.
    if base.method.name == "grid" and original.market == market:
        own = original.method if original.method.name == "lsm" else Method("lsm")
        yield case("Monte Carlo", own, option, market)
    watched = replace(plain, exercise=option.exercise)
    yield case("Binomial", Method("binomial"), watched, flat)
    if isinstance(option.exercise, Multiple):
        yield case("Barrier", Method("barrier"), watched, flat)
    yield case("Kimura", Method("kimura"), plain, flat, "An approximation.")
    if isinstance(exact, GrantValue) and exact.expected_life:
        lives = [0.0] * len(base.vesting.times)
        for tranche, valuation in zip(base.tranches, exact.valuations, strict=True):
            life = max(valuation.expected_life or 0, tranche.vesting, 1e-4)
            lives[tranche.number - 1] = min(life, option.term)
        fas123 = Method("fas123", tuple(lives))
        yield case("FAS 123", fas123, option, constant, "At each tranche's expected life.")
        if market.garch:
            yield case("FAS 123 with GARCH", fas123, option, market, "The same lives.")
    simplified = Method("fas123", "simplified")
    yield case("FAS 123, simplified", simplified, option, constant, "At the SEC's expected term.")
    yield (
        "European",
        replace(base, option=plain, method=Method("european")),
        ("No early exercise, and a leaver loses even a vested option."),
    )
