"""A grant: its terms, its tranches, and what is known or expected of its forfeitures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from xleso.errors import fraction, refuse, whole
from xleso.plans.award import Award
from xleso.plans.methods import Method
from xleso.plans.tranches import Timetable, Tranches, one_if_alike, split, timetable
from xleso.plans.tranches import Tranche as Tranche
from xleso.plans.vesting import Vesting
from xleso.terms import Market, Option

MAX_OPTIONS = 10**12
FIRST_DATE, LAST_DATE = date(1950, 1, 1), date(2150, 12, 31)


class Forfeiture(NamedTuple):
    """Unvested options lost on `day`, pro rata from each tranche. None is all that are left."""

    day: date
    options: int | None = None


class Revision(NamedTuple):
    """A new estimate of the yearly forfeiture rate, in force from `day`."""

    day: date
    rate: float


@dataclass(frozen=True)
class Grant:
    """Options on the same terms, which vest by a schedule.

    option: the terms. Its own `vesting` is left at zero: each tranche has one from the schedule.
    market: may be None if the fair value is given.
    vesting_start: the day that the schedule counts from, if that is not the grant date.
    forfeiture_rate: the share of holders expected to leave in a year. It sets the expense, not
        the value. The default follows from the option's exit rate before vesting.
    service_start: the day from which the award is earned, if that is not the grant date.
    retirement_date: the day from which the holder may leave and keep the award.
    """

    id: str
    options: int
    option: Option
    market: Market | None
    vesting: Vesting
    method: Method = Method()  # noqa: RUF009 (frozen)
    grant_date: date | None = None
    vesting_start: date | None = None
    forfeiture_rate: float | None = None
    revisions: Sequence[Revision] = ()
    forfeitures: Sequence[Forfeiture] = ()
    award: Award = Award()  # noqa: RUF009 (frozen)
    holder: str = ""
    department: str = ""
    service_start: date | None = None
    retirement_date: date | None = None
    tranches: Tranches = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        checked = vars(self)
        checked["options"] = whole("options", self.options, 1, MAX_OPTIONS)
        if self.option.vesting:
            raise refuse("vesting", "belongs in the grant's schedule, not in its option.")
        if self.market is None and self.method.name != "given":
            raise refuse("market", f"is needed by the method {self.method.name}.")
        if self.forfeiture_rate is not None:
            forfeiture_rate("forfeiture_rate", self.forfeiture_rate)
        self._check_dates()
        when = timetable(self.vesting, self.grant_date, self.vesting_start)
        times = when.times
        if times[-1] > self.option.term:
            raise refuse(
                "vesting",
                f"ends after {times[-1]:g} years, but the term is {self.option.term:g} years. "
                "A bare number is in years: for months, write '48 monthly' or '36 month cliff'.",
            )
        if type(self.method) is Method:
            figures = _figures(self.method, self.option.term, when, self.vesting)
        else:
            figures = self.method.figures(self.option, times, self.vesting.weights)
        is_given = self.method.name == "given" and not self.award.market  # it may pay a multiple
        if self.market and is_given and max(figures) > self.market.spot:
            raise refuse("fair_value", "is above the share price. Give it per option.")
        checked["tranches"] = Tranches(when, split(self.vesting, self.options), figures)
        if self.revisions or self.forfeitures:
            checked["revisions"] = tuple(sorted(self.revisions, key=lambda event: event.day))
            checked["forfeitures"] = tuple(sorted(self.forfeitures, key=lambda event: event.day))
            for revision in self.revisions:
                forfeiture_rate("revised_forfeiture_rate", revision.rate)
            self.outstanding()

    def _check_dates(self) -> None:
        if self.grant_date is None:
            if self.vesting_start or self.revisions or self.forfeitures:
                raise refuse("grant_date", "is needed with a vesting start or a forfeiture.")
            return
        plausible_date("grant_date", self.grant_date)
        for name in ("vesting_start", "service_start", "retirement_date"):
            if (day := getattr(self, name)) is not None:
                plausible_date(name, day)
        for revision in self.revisions:
            plausible_date("revision_date", revision.day)
        for day, _ in self.forfeitures:
            if plausible_date("forfeiture_date", day) < self.grant_date:
                raise refuse("forfeiture_date", f"({day}) is before the grant date.")

    @property
    def yearly_retention(self) -> float:
        """The share of holders first expected to stay through each year before vesting."""
        if self.forfeiture_rate is not None:
            return 1 - self.forfeiture_rate
        return math.exp(-self.hazard_before_vesting)

    @property
    def hazard_before_vesting(self) -> float:
        before = self.option.pre_vesting_exit_rate
        return self.option.exit_rate if before is None else before

    def outstanding(self) -> list[tuple[date, list[int]]]:
        """After each forfeiture: its date, and the options that are left in each tranche."""
        left, dates = self.tranches.options.tolist(), self.tranches.timetable.dates
        history = []
        for day, lost in self.forfeitures:
            at_risk = [
                options if vests and vests > day else 0
                for options, vests in zip(left, dates, strict=True)
            ]
            unvested = sum(at_risk)
            lost = unvested if lost is None else whole("forfeited", lost, 0, MAX_OPTIONS)
            if lost > unvested:
                raise refuse(
                    "forfeited",
                    f"({lost:,} options on {day}) is more than the {unvested:,} then unvested. "
                    "Leave out vested options that lapse: their cost is not reversed.",
                )
            left = left.copy()
            for index, options in enumerate(at_risk):
                share = lost * options // unvested if options else 0
                left[index] -= share
                lost, unvested = lost - share, unvested - options
            history.append((day, left))
        return history


@lru_cache(maxsize=8192)
def _figures(method: Method, term: float, when: Timetable, vesting: Vesting) -> Sequence[float]:
    """Those of a plain method depend on no other term of the option."""
    return one_if_alike(method.figures(Option(1, term), when.times, vesting.weights))


def forfeiture_rate(argument: str, value: object) -> float:
    return fraction(argument, value, 0.0, 0.99)


def plausible_date(argument: str, day: object) -> date:
    if type(day) is not date:
        raise refuse(argument, f"must be a date with no time of day, not {day!r}.")
    if not FIRST_DATE <= day <= LAST_DATE:
        raise refuse(argument, f"must be from {FIRST_DATE.year} to {LAST_DATE.year}, not {day}.")
    return day
