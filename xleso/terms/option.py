"""The grant's terms and its holder's behaviour."""

import math
from dataclasses import dataclass
from itertools import starmap

from xleso.errors import refuse, whole
from xleso.terms import checks
from xleso.terms.exercise import AdjustedStrike, ExerciseRule, Optimal
from xleso.terms.payoff import Cap, Index
from xleso.units import TRADING_DAYS


@dataclass(frozen=True)
class Option:
    """One tranche of an employee stock option. Times are years from the grant date.

    exit_rate: the continuous hazard of leaving. A leaver forfeits an unvested option.
    pre_vesting_exit_rate: the hazard before vesting, where it differs.
    exercise_window: years for which a leaver keeps a vested option. The exercise rule still holds.
    blackouts: (start, end) periods with no voluntary exercise.
    decisions_per_year: how often the holder considers exercise.
    cap: the most that exercise pays. A vested holder exercises on reaching it, under any rule.
    index: what the strike moves with. A multiple, `m` and a cap's multiple apply to the moved one.
    """

    strike: float
    term: float
    vesting: float = 0.0
    exit_rate: float = 0.0
    exercise: ExerciseRule = Optimal()  # noqa: RUF009 (frozen)
    pre_vesting_exit_rate: float | None = None
    exercise_window: float = 0.0
    blackouts: tuple[tuple[float, float], ...] = ()
    decisions_per_year: int = TRADING_DAYS
    cap: Cap | None = None
    index: Index | None = None

    def __post_init__(self) -> None:
        checked = vars(self)
        checked["strike"] = checks.price("strike", self.strike)
        checked["term"] = checks.term("term", self.term)
        checked["vesting"] = checks.years("vesting", self.vesting)
        checked["exit_rate"] = checks.hazard("exit_rate", self.exit_rate)
        checked["exercise_window"] = checks.years("exercise_window", self.exercise_window)
        checked["blackouts"] = tuple(starmap(_blackout, self.blackouts))
        checked["decisions_per_year"] = whole(
            "decisions_per_year", self.decisions_per_year, 1, TRADING_DAYS
        )
        if self.pre_vesting_exit_rate is not None:
            checked["pre_vesting_exit_rate"] = checks.hazard(
                "pre_vesting_exit_rate", self.pre_vesting_exit_rate
            )
        if self.vesting > self.term:
            raise refuse(
                "vesting",
                f"({self.vesting:g} years) is after the term ({self.term:g} years). "
                "Give both in years from the grant date, the term first.",
            )
        if not isinstance(self.exercise, ExerciseRule):
            raise refuse("exercise", "must be Optimal(), AdjustedStrike(m) or Multiple(multiple).")
        if isinstance(self.exercise, AdjustedStrike) and self.exercise.m == 1:
            checked["exercise"] = Optimal()
        if self.index is not None and not isinstance(self.index, Index):
            raise refuse("index", "must be Index(volatility, correlation, dividend_yield).")
        if self.cap is not None:
            self._check_cap(self.cap)

    def _check_cap(self, cap: Cap) -> None:
        if not isinstance(cap, Cap):
            raise refuse("cap", "must be Cap(price=...), Cap(gain=...) or Cap(multiple=...).")
        if cap.over(self.strike) <= 1:
            raise refuse(
                cap.label,
                f"puts the cap at a share price of {cap.over(self.strike) * self.strike:g}, which "
                f"is not above the strike ({self.strike:g}). price_cap is that price, gain_cap is "
                "that price less the strike, and cap_multiple is that price over the strike.",
            )
        if self.index is not None and cap.multiple is None:
            raise refuse(
                cap.label,
                "is cash, and cannot go with an indexed strike. A cap that moves with the strike "
                "can: give cap_multiple.",
            )

    @property
    def ceiling(self) -> float:
        """The share price over the strike beyond which exercise pays no more, or infinity."""
        return math.inf if self.cap is None else self.cap.over(self.strike)

    def held_for(self, years: float) -> "Option":
        """The same payoff over a term of `years`, with no vesting and nothing of the holder's."""
        return Option(self.strike, years, cap=self.cap, index=self.index)

    @property
    def vesting_probability(self) -> float:
        """The chance of staying until vesting: value over fair value."""
        before = self.pre_vesting_exit_rate
        return math.exp(-(self.exit_rate if before is None else before) * self.vesting)


def _blackout(start: float, end: float) -> tuple[float, float]:
    start, end = checks.years("blackout", start), checks.years("blackout", end)
    if end <= start:
        raise refuse("blackout", f"must end after it starts, not run from {start:g} to {end:g}.")
    return start, end
