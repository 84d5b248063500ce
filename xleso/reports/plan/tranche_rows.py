"""Every tranche as a row of data. A large plan's rows are made only as they are read or printed."""

import json
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property, lru_cache
from itertools import accumulate, chain
from operator import add
from typing import Any

import numpy as np

from xleso.plans.tranches import Timetable, figures, listed
from xleso.plans.valuation import GrantValue
from xleso.terms import Interval

Data = dict[str, Any]

MAX_LISTED = 50_000


def tranche_rows(values: Sequence[GrantValue], confidence: float) -> Sequence[Data]:
    rows = TrancheRows(values, confidence)
    return rows if len(rows) > MAX_LISTED else list(rows)


class TrancheRows(Sequence[Data]):
    def __init__(self, values: Sequence[GrantValue], confidence: float) -> None:
        self.values, self.confidence = values, confidence

    @cached_property
    def _firsts(self) -> list[int]:
        return list(accumulate((len(value.valuations) for value in self.values), initial=0))

    def __len__(self) -> int:
        return self._firsts[-1]

    def __iter__(self) -> Iterator[Data]:
        return chain.from_iterable(map(self._rows, self.values))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(place := range(len(self))[index], range):
            return [self[each] for each in place]
        grant = bisect_right(self._firsts, place) - 1
        return self._rows(self.values[grant])[place - self._firsts[grant]]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def _rows(self, value: GrantValue) -> list[Data]:
        tranches, rows = value.grant.tranches, []
        columns = [listed(value.valuations, name) for name in ("value", "fair_value", "std_error")]
        for index, (tranche, worth, fair, error) in enumerate(zip(tranches, *columns, strict=True)):
            row = {
                "grant_id": value.grant.id,
                "options": tranche.options,
                "vesting": tranche.vesting,
                "vesting_date": tranche.vesting_date and tranche.vesting_date.isoformat(),
                "value": worth,
                "fair_value": fair,
            }
            if error:
                row["std_error"] = error
            if value.gradients[index] is not None:
                row["interval"] = interval_data(value.tranche_interval(index, self.confidence))
            rows.append(row)
        return rows

    def as_json(self) -> Iterator[str]:
        """Each grant's rows, just as `json.dumps` would print them between the brackets."""
        for value in self.values:
            valuations, tranches = value.valuations, value.grant.tranches
            error = figures(valuations, "std_error")
            if value.gradients[0] is not None or not isinstance(error, float) or error:
                yield _STRICT(self._rows(value))[1:-1]
                continue
            head, count = f'{{"grant_id": {_STRICT(value.grant.id)}, "options": ', len(tranches)
            worth, fair = figures(valuations, "value"), figures(valuations, "fair_value")
            ends = _ends(worth, fair, count, f"}}, {head}")
            pieces = [head] * (3 * count + 1)
            pieces[1::3] = map(repr, tranches.options.tolist())
            pieces[2::3] = _when(tranches.timetable)
            pieces[3::3] = ends
            pieces[-1] = pieces[-1][: -len(head) - 2]
            yield "".join(pieces)


_STRICT = json.JSONEncoder(allow_nan=False, check_circular=False).encode


def _ends(worth: Any, fair: Any, count: int, then: str) -> list[str]:
    """Each tranche's value and fair value. Printing a float is slow, so none is printed twice."""
    worths = _texts(worth)
    fairs = worths if fair is worth else _texts(fair)
    size = max(len(worths), len(fairs))
    pairs = zip(worths * (size // len(worths)), fairs * (size // len(fairs)), strict=True)
    return [f'{x}, "fair_value": {y}{then}' for x, y in pairs] * (count // size)


def _texts(found: Any) -> list[str]:
    if isinstance(found, np.ndarray):
        return _STRICT(found.tolist())[1:-1].split(", ")
    return [repr(float(found))]


@lru_cache(maxsize=8192)
def _when(timetable: Timetable) -> list[str]:
    return list(map(add, _vestings(timetable.times), map(_dated, timetable.dates)))


@lru_cache(maxsize=16_384)
def _dated(day: date | None) -> str:
    return f'"vesting_date": {_STRICT(day and day.isoformat())}, "value": '


@lru_cache(maxsize=256)
def _vestings(times: tuple[float, ...]) -> list[str]:
    return [f', "vesting": {time!r}, ' for time in times]


def interval_data(interval: Interval | None) -> Data | None:
    keys = ("std_error", "lower", "upper", "confidence")
    return {key: getattr(interval, key) for key in keys} if interval else None
