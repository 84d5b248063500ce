"""Every tranche as a row of data. A large plan's rows are made only as they are read or printed."""

import json
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate, chain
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
            worth, fair, error = (
                figures(valuations, x) for x in ("value", "fair_value", "std_error")
            )
            if value.gradients[0] is not None or not isinstance(error, float) or error:
                yield json.dumps(self._rows(value), allow_nan=False)[1:-1]
                continue
            head = f'{{"grant_id": {json.dumps(value.grant.id)}, "options": '
            count = len(tranches)
            pieces = [f"}}, {head}"] * (6 * count)
            pieces[0] = head
            pieces[1::6] = map(str, tranches.options.tolist())
            pieces[2::6] = _when(tranches.timetable)
            pieces[3::6] = _texts(worth, count)
            pieces[4::6] = [', "fair_value": '] * count
            pieces[5::6] = _texts(fair, count)
            yield "".join(pieces) + "}"


_STRICT = json.JSONEncoder(allow_nan=False, check_circular=False).encode


def _texts(found: Any, count: int) -> list[str]:
    if isinstance(found, np.ndarray):
        return _STRICT(found.tolist())[1:-1].split(", ")
    return [repr(float(found))] * count


@lru_cache(maxsize=8192)
def _when(timetable: Timetable) -> list[str]:
    days = [f'"{day.isoformat()}"' if day else "null" for day in timetable.dates]
    pairs = zip(_reprs(timetable.times), days, strict=True)
    return [f', "vesting": {time}, "vesting_date": {day}, "value": ' for time, day in pairs]


@lru_cache(maxsize=256)
def _reprs(times: tuple[float, ...]) -> list[str]:
    return list(map(repr, times))


def interval_data(interval: Interval | None) -> Data | None:
    keys = ("std_error", "lower", "upper", "confidence")
    return {key: getattr(interval, key) for key in keys} if interval else None
