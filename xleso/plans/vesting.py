"""Vesting schedules."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, Self

from xleso.errors import refuse, whole, within
from xleso.plans.months import add_months, month_end, years_between
from xleso.terms import checks

MAX_TRANCHES = 600  # monthly for the longest term


@dataclass(frozen=True)
class Vesting:
    """When each tranche vests, in years from the vesting start.

    weights: the tranches' relative sizes. The default is equal tranches.
    """

    times: Sequence[float]
    weights: Sequence[float] = ()

    def __post_init__(self) -> None:
        count = len(self.times)
        if not 1 <= count <= MAX_TRANCHES:
            raise refuse("vesting", f"must have 1 to {MAX_TRANCHES} tranches, not {count:,}.")
        if len(self.weights) not in (0, count):
            raise refuse("vesting", f"has {count} times but {len(self.weights)} weights.")
        times = tuple(checks.years("vesting", time) for time in self.times)
        for earlier, later in pairwise(times):
            if later <= earlier:
                raise refuse(
                    "vesting",
                    f"must run from the earliest time to the latest, but {later:g} follows "
                    f"{earlier:g}. Give each tranche's years from the start, as in 1;2;3;4.",
                )
        vars(self).update(times=times, weights=lowest_terms(self.weights) or (1,) * count)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Thousands of grants look up what follows from one schedule."""
        return hash((self.times, self.weights))

    @classmethod
    def cliff(cls, years: float) -> Self:
        """Everything vests at once."""
        return cls((years,))

    @classmethod
    def periodic(cls, months: int, every: int = 1, cliff: int = 0) -> Self:
        """Equal parts `every` so many months. The parts earned by month `cliff` wait for it."""
        plan = Instalments(months, every, cliff).vesting(1, None)
        return cls(plan.times, plan.weights)

    def split(self, options: int) -> list[int]:
        """Whole options for each tranche, adding up to `options`.

        The running total is rounded down, so that no option vests early.
        """
        weights = [int(weight) for weight in self.weights]
        total = sum(weights)
        vested = [options * part // total for part in accumulate(weights, initial=0)]
        return [after - before for before, after in pairwise(vested)]


def lowest_terms(weights: Sequence[float]) -> tuple[int, ...]:
    """Whole numbers in the same proportions, so that a split has no rounding error."""
    exact = [
        Fraction(within("A vesting weight", weight, 1e-9, 1e15)).limit_denominator(10**9)
        for weight in weights
    ]
    scale = math.lcm(*(weight.denominator for weight in exact))
    scaled = [int(weight * scale) for weight in exact]
    common = math.gcd(*scaled)
    return tuple(weight // common for weight in scaled)


class Instalments(NamedTuple):
    """Equal parts `every` so many months, for `months` in all, with the cliff inside them.

    at_cliff: the share that vests at the cliff, if it is not the parts earned by then.
    day: the day of the month on which they vest, if not the start's. 31 is the last.
    rounding: a key of `ROUNDINGS`.
    """

    months: int
    every: int
    cliff: int = 0
    at_cliff: Fraction | None = None
    day: int | None = None
    rounding: str = "down"

    def vesting(self, options: int, start: date | None) -> Vesting:
        if self.rounding == "down":  # as `split` does, so that grants of any size share the result
            return _scheduled(self, None, start if self.day else None)
        return _scheduled(self, options, start if self.day else None)

    def parts(self) -> list[tuple[int, Fraction]]:
        """Each part's month and share. Those that wait for the cliff are still apart."""
        months, every = (whole("vesting", x, 1, MAX_TRANCHES) for x in (self.months, self.every))
        if self.cliff > months:
            raise refuse(
                "vesting", f"has a cliff of {self.cliff:g} months but ends after {months}."
            )
        cliff = whole("vesting", self.cliff, 0, months)
        if months % every and (self.at_cliff is None or (months - cliff) % every):
            raise refuse("vesting", f"cannot split {months} months into steps of {every} months.")
        if self.at_cliff is None:
            return [
                (max(x, cliff), Fraction(every, months)) for x in range(every, months + 1, every)
            ]
        later = range(months, cliff, -every)[::-1]
        if not 0 < self.at_cliff < 1 or not later:
            share = f"{float(100 * self.at_cliff):.4g}% at month {cliff} of {months}"
            mend = "To vest what was earned by the cliff, give no percentage."
            raise refuse("vesting", f"cannot vest {share}. {mend}")
        return [(cliff, self.at_cliff), *((x, (1 - self.at_cliff) / len(later)) for x in later)]


@lru_cache(maxsize=4096)
def _scheduled(plan: Instalments, options: int | None, start: date | None) -> Vesting:
    months, shares = zip(*plan.parts(), strict=True)
    sizes = allocate([options * x for x in shares], plan.rounding) if options else shares
    tranches: dict[int, Any] = defaultdict(int)
    for month, size in zip(months, sizes, strict=True):
        if size:
            tranches[month] += size
    times = [month / 12 for month in tranches]
    if plan.day:
        if start is None:
            raise refuse("grant_date", "is needed when vesting falls on a set day of the month.")
        days = (on_day(start, month, plan.day) if month else start for month in tranches)
        times = [years_between(start, day) for day in days]
    scale = math.lcm(*(size.denominator for size in tranches.values()))
    return Vesting(times, [int(size * scale) for size in tranches.values()])


def on_day(start: date, months: int, day: int) -> date:
    """`day` of the month that is `months` after `start`'s, or its last day if it is shorter."""
    last = month_end(add_months(start, months))
    return last.replace(day=min(day, last.day))


def half_up(amount: Fraction) -> int:
    """Python's own `round` takes a half to the even number."""
    return math.floor(amount + Fraction(1, 2))


def allocate(amounts: Sequence[Fraction], rounding: str) -> list[int]:
    """Whole options for tranches whose exact `amounts` add up to a whole number."""
    return ROUNDINGS[rounding](amounts)


def _running(rounded: Callable[[Fraction], int], amounts: Sequence[Fraction]) -> list[int]:
    totals = [0, *map(rounded, accumulate(amounts))]
    return [after - before for before, after in pairwise(totals)]


def _loaded(amounts: Sequence[Fraction], step: int, single: bool) -> list[int]:
    """Round each down. What is left over goes to the first (`step` 1) or the last (-1)."""
    sizes = [math.floor(amount) for amount in amounts]
    spare = int(sum(amounts)) - sum(sizes)
    takers = [i for i, x in enumerate(amounts) if (x if single else x != sizes[i])][::step]
    for index in takers[:1] * spare if single else takers[:spare]:
        sizes[index] += 1
    return sizes


def _each_up(amounts: Sequence[Fraction]) -> list[int]:
    total = int(sum(amounts))
    totals = [0, *(min(vested, total) for vested in accumulate(map(math.ceil, amounts)))]
    return [after - before for before, after in pairwise(totals)]


# The comments split 18 options into four.
ROUNDINGS: dict[str, Callable[[Sequence[Fraction]], list[int]]] = {
    "down": partial(_running, math.floor),  # 4 5 4 5
    "to nearest": partial(_running, half_up),  # 5 4 5 4
    "up": partial(_running, math.ceil),  # 5 4 5 4; and 17 gives 5 4 4 4
    "into the first ones": partial(_loaded, step=1, single=False),  # 5 5 4 4
    "into the last ones": partial(_loaded, step=-1, single=False),  # 4 4 5 5
    "into the first": partial(_loaded, step=1, single=True),  # 6 4 4 4
    "into the last": partial(_loaded, step=-1, single=True),  # 4 4 4 6
    "up each time": _each_up,  # 5 5 5 3
}
