"""A grant's tranches and their valuations, held as arrays and seen as the objects of each."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xleso.plans.months import add_years, years_between
from xleso.plans.vesting import Vesting
from xleso.terms import Valuation
from xleso.units import Floats

Counts = NDArray[np.int64]


class Tranche(NamedTuple):
    """`number` counts from 1. `vesting` is in years from the grant date.

    figure: the expected life or fair value, for a method that is told one.
    """

    number: int
    options: int
    vesting: float
    vesting_date: date | None
    figure: float


@dataclass(frozen=True, eq=False)
class Timetable:
    """When tranches vest, in years from the grant date and by date. Many grants share one."""

    numbers: Sequence[int]
    times: tuple[float, ...]
    dates: Sequence[date | None]

    @cached_property
    def years(self) -> Floats:
        return np.array(self.times)

    @cached_property
    def days(self) -> NDArray[np.int32]:
        """As ordinals, or zeros if the grant has no date."""
        return np.array([day.toordinal() if day else 0 for day in self.dates], np.int32)

    def only(self, places: Sequence[int]) -> "Timetable":
        numbers, dates = [self.numbers[i] for i in places], [self.dates[i] for i in places]
        return Timetable(numbers, tuple(self.times[i] for i in places), dates)


@lru_cache(maxsize=8192)
def timetable(vesting: Vesting, granted: date | None, start: date | None) -> Timetable:
    numbers, times = range(1, len(vesting.times) + 1), tuple(vesting.times)
    if granted is None:
        return Timetable(numbers, times, [None] * len(times))
    dates = [add_years(start or granted, time) for time in times]
    if start not in (None, granted):
        # A tranche that was earned before the grant date vests on it.
        dates = [max(day, granted) for day in dates]
        times = tuple(years_between(granted, day) for day in dates)
    return Timetable(numbers, times, dates)


class Tranches(Sequence[Tranche]):
    """Those that hold any options. `figures` has one for all of them, or one for each."""

    __slots__ = ("figures", "options", "timetable")

    def __init__(self, when: Timetable, options: Counts, figures: Sequence[float]) -> None:
        if np.count_nonzero(options) < len(options):
            places = np.flatnonzero(options).tolist()
            when, options = when.only(places), options[places]
            figures = figures if len(figures) == 1 else [figures[i] for i in places]
        self.timetable, self.options, self.figures = when, options, one_if_alike(figures)

    @property
    def points(self) -> list[tuple[float, float]]:
        """Each one's years to vesting and its figure."""
        return list(zip(self.timetable.times, self._each_figure, strict=True))

    @property
    def _each_figure(self) -> Sequence[float]:
        return self.figures * (len(self) // len(self.figures))

    def __len__(self) -> int:
        return len(self.options)

    def __iter__(self) -> Iterator[Tranche]:
        when, options = self.timetable, self.options.tolist()
        return map(Tranche, when.numbers, options, when.times, when.dates, self._each_figure)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(self)[index]
        when, options, figure = self.timetable, int(self.options[index]), self._each_figure[index]
        return Tranche(when.numbers[index], options, when.times[index], when.dates[index], figure)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and tuple(self) == tuple(other)

    def __repr__(self) -> str:
        return repr(tuple(self))


def one_if_alike(figures: Sequence[float]) -> tuple[float, ...]:
    return tuple(figures[:1] if figures.count(figures[0]) == len(figures) else figures)


def split(vesting: Vesting, options: int) -> Counts:
    """`Vesting.split`, as an array."""
    running = _running_weights(vesting)
    if running is None:
        return np.array(vesting.split(options))
    vested = running * options // running[-1]
    return vested[1:] - vested[:-1]


@lru_cache(maxsize=1024)
def _running_weights(vesting: Vesting) -> Counts | None:
    """None if it splits in a way of its own, or a product could overflow."""
    if type(vesting).split is not Vesting.split or sum(vesting.weights) >= 10**6:
        return None
    return np.array([*accumulate(vesting.weights, initial=0)])


class Valuations(Sequence[Valuation]):
    """Each is `common` but for the figures in `columns`, which have one for each tranche."""

    __slots__ = ("columns", "common", "size")

    def __init__(self, common: Valuation, size: int, columns: Mapping[str, Floats]) -> None:
        self.common, self.size, self.columns = common, size, columns

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        if isinstance(places := range(self.size)[index], range):
            return tuple(self[place] for place in places)
        own: dict[str, Any] = {name: float(x[places]) for name, x in self.columns.items()}
        return replace(self.common, **own) if own else self.common

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and tuple(self) == tuple(other)

    def __repr__(self) -> str:
        return repr(tuple(self))


def figures(valuations: Sequence[Valuation], name: str) -> Floats | float | None:
    """That figure of each valuation: one number if all share it, or None if any lacks it."""
    if isinstance(valuations, Valuations):
        found = valuations.columns.get(name)
        return getattr(valuations.common, name, None) if found is None else found
    each: list[Any] = [getattr(valuation, name, None) for valuation in valuations]
    return None if None in each else each[0] if each.count(each[0]) == len(each) else np.array(each)


def listed(valuations: Sequence[Valuation], name: str) -> list[Any]:
    found = figures(valuations, name)
    return found.tolist() if isinstance(found, np.ndarray) else [found] * len(valuations)


def distinct(valuations: Sequence[Valuation]) -> Sequence[Valuation]:
    """Enough of them to show every method and warning."""
    return (valuations.common,) if isinstance(valuations, Valuations) else valuations


@lru_cache(maxsize=4096)
def staying(hazard: float, times: tuple[float, ...]) -> Floats:
    """Each tranche's `Option.vesting_probability`, to the last digit."""
    return np.array([math.exp(-hazard * time) for time in times])
