"""A ledger's cells as records: for each row, the values of its columns by their standard names."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

from xleso.errors import InputError, refuse
from xleso.inputs.ledger.columns import PERCENT_ABOVE, Heading, Headings, Kind
from xleso.inputs.ledger.vesting import (
    list_items,
    read_frequency,
    read_schedule,
    read_time,
    read_weight,
)
from xleso.plans.award_methods import AWARD_METHODS
from xleso.plans.methods import METHODS
from xleso.tables import cells
from xleso.tables.dates import date_order, parse_dates
from xleso.tables.numbers import parse_numbers
from xleso.tables.table import UNCALCULATED, Parsed, Table, label, unreadable

NONE = "none"  # a cell that says "no such thing", and so is not filled by a plan-wide assumption

_NOTHING = {"none", "nil", "-", "--", "\u2013", "\u2014"}
NOT_APPLICABLE = _NOTHING | {"n/a", "na", "n.a.", "optimal"}
_ZERO_IF_NOTHING = {"dividend_yield", "exit_rate", "exit_probability", "forfeiture_rate"}
_COUNTS = {"options", "forfeited", "paths", "steps"}
_OPTIONAL = {
    "m", "multiple", "growth", "exercise_window", "terms", "expected_life", "fair_value",
    "vesting_start", "vesting_weights", "volatility_std_error", "pre_vesting_exit_rate", "paths",
    "seed", "steps", "revised_forfeiture_rate", "revision_date", "forfeited", "forfeiture_date",
    "vesting_frequency", "vesting_cliff", "post_vesting_exit_rate", "condition", "service_start",
    "retirement_date", "dividend_equivalents", "settlement", "price", "amount", "vesting_date",
    "fair_value_before",
}  # fmt: skip
_MARKED = re.compile(r"[.,\uff0c\uff0e]\d|\d[.,]\W*$").search
_MONEY = re.compile(r"[$€£¥¢]|\d ?p$")
_DAY_AND_MONTH = r"\b\d\d?[/.-]\d\d?[/.-]"
_NUMERIC_DATES = {
    "date": _DAY_AND_MONTH + r"\d+",
    "time": _DAY_AND_MONTH + r"\d+",
    "schedule": _DAY_AND_MONTH + r"\d{4}",  # 12/24/36 is more likely a list of months
}
_METHOD_SYNONYMS = {
    "finite difference": "grid", "pde": "grid", "monte carlo": "lsm", "mc": "lsm",
    "simulation": "lsm", "least squares monte carlo": "lsm", "black scholes": "fas123",
    "black scholes merton": "fas123", "bs": "fas123", "bsm": "fas123", "sfas 123": "fas123",
    "lattice": "binomial", "tree": "binomial", "crr": "binomial", "hull white": "barrier",
    "raupach": "barrier", "jennergren naslund": "european", "booked": "given",
} | {f"eso {name}": name for name in METHODS}  # fmt: skip

Record = dict[str, Any]


@dataclass(frozen=True)
class Bad:
    """Stands in a record for a cell that could not be read."""

    cell: object
    message: str


@dataclass
class CellReader:
    """Reads the cells of `table`, whose other cells may settle a decimal mark or a date order.

    in_percent: some column under a percent sign holds 30 for 30%, so 0.5 in another is in doubt.
    """

    table: Table
    decimal: str | None = None
    order: str | None = None
    warnings: list[str] = field(default_factory=list)
    in_percent: bool = False

    def records(self, header: Sequence[object], headings: Headings) -> list[Record]:
        """A record for each row of the table. A blank cell has no entry."""
        found = self._columns(header, headings)
        columns = {name: self.table.column(index) for name, (index, _) in found.items()}
        kinds = {name: headings.columns[name] for name in found}
        self._settle_order([(kinds[name].reader, columns[name]) for name in found])
        self.in_percent |= any(
            self.is_in_percent(heading, columns[name]) for name, (_, heading) in found.items()
        )
        records: list[Record] = [{} for _ in self.table.rows]
        for name, (_, heading) in found.items():
            values = self.column(columns[name], heading, kinds[name])
            for record, value in zip(records, values, strict=True):
                if value is not None:
                    record[name] = value
        return records

    def _columns(
        self, header: Sequence[object], headings: Headings
    ) -> dict[str, tuple[int, Heading]]:
        found: dict[str, tuple[int, Heading]] = {}
        # A standard name outranks a synonym, so "Date" may stand beside "grant_date".
        for index, cell in sorted(enumerate(header), key=lambda x: headings.rank(x[1])):
            if cell is None:
                continue
            heading = headings.heading(cell)
            if heading is None:
                if doubt := headings.doubt(cell):
                    self.warnings.append(f"The column {cells.shown(cell)} is not read. {doubt}")
            elif heading.name not in found:
                found[heading.name] = index, heading
            elif headings.exact(cell) or not headings.columns[heading.name].several:
                first = header[found[heading.name][0]]
                both = f"The columns {cells.shown(first)} and {cells.shown(cell)} both give"
                if headings.exact(cell) or not headings.exact(first):
                    raise InputError(
                        f"{self.table.source}: {both} {heading.name}. Rename or delete one."
                    )
                self.warnings.append(f"{both} {heading.name}. Only the first is read.")
        return found

    def _settle_order(self, columns: list[tuple[str, list[object]]]) -> None:
        """One date such as 13/02/2024, in any column, settles the order for the whole table."""
        self.order = date_order(self.order)
        if self.order is None:
            days = [
                day
                for reader, column in columns
                if reader in _NUMERIC_DATES
                for cell in set(column)
                for day in re.findall(_NUMERIC_DATES[reader], str(cell))
            ]
            with suppress(InputError):
                (day,) = parse_dates(["01/02/2003"], related=days).values
                self.order = "dmy" if day == date(2003, 2, 1) else "mdy"

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark, if it is set or the table shows it."""
        rows = self.table.rows[:2000]  # only a cell with a mark in it can show which it is
        marked: list[list[object]] = [
            [x for x in row if isinstance(x, str) and _MARKED(x)] for row in rows
        ]
        try:
            table = replace(self.table, rows=marked)
            (value,) = parse_numbers(["1,234"], decimal=self.decimal, table=table).values
        except InputError:
            return None
        return "." if value == 1234 else ","

    def is_in_percent(self, heading: Heading, column: Sequence[object]) -> bool:
        if not heading.percent or heading.name not in PERCENT_ABOVE:
            return False
        bare = [cell for cell in column if "%" not in str(cell)]
        numbers = parse_numbers(bare, heading.name, self.decimal, table=self.table).values
        return any(abs(number or 0) > PERCENT_ABOVE[heading.name] for number in numbers)

    def column(self, column: Sequence[object], heading: Heading, kind: Kind) -> list[Any]:
        """Each cell's value: None if it is blank, or `Bad`. Equal cells are read once."""
        name = heading.name
        if kind.reader == "id":
            return [_id(name, cell) for cell in column]
        # True equals 1, so the type is part of the key.
        is_text = set(map(type, column)) <= {str, type(None)}
        keys = column if is_text else list(zip(map(type, column), column, strict=True))
        keyed = dict(zip(keys, column, strict=True))
        distinct = list(keyed.values())
        plain: Sequence[Any] = [None] * len(distinct)
        problems: dict[int, str] = {}
        if kind.reader == "date":
            days = parse_dates(distinct, name, self.order)
            plain, problems = days.values, days.problems
        elif kind.reader in ("number", "level"):
            numbers = self._numbers(distinct, name)
            plain, problems = numbers.values, numbers.problems
        in_percent = self.is_in_percent(heading, distinct)
        doubtful = self.in_percent and heading.percent and name in PERCENT_ABOVE
        tiny: list[float] = []

        def read(index: int, cell: object) -> Any:
            value = plain[index]
            if value is None:
                value = self._worded(cell, heading, kind, problems.get(index))
                if isinstance(value, str) or not isinstance(value, float):
                    return value
            elif name in PERCENT_ABOVE and _MONEY.search(str(cell)):
                raise refuse(name, f"is {cells.shown(cell)}, an amount. Give a rate, as in 1.5%.")
            elif name in ("spot", "strike", "price") and "%" in str(cell):
                raise refuse(name, f"is {cells.shown(cell)}, a percentage. Give the price itself.")
            elif name in _COUNTS and value < 1000 and self._may_be_thousands(cell):
                mend = "Type it with no mark, or set decimal to point or comma."
                raise refuse(name, f"could be {value:g} or {1000 * value:g}. {mend}")
            elif in_percent and "%" not in str(cell):
                if 0 < abs(value) <= PERCENT_ABOVE[name]:
                    tiny.append(value)
                value = float(f"{value / 100:.15g}")
            elif doubtful and value and "%" not in str(cell):
                raise refuse(name, f"could be {value:g}% or {100 * value:g}%. Type it with a %.")
            return kind.check(name, value) if kind.check else value

        values = {}
        for index, (key, cell) in enumerate(keyed.items()):
            try:
                values[key] = None if cell is None else read(index, cell)
            except InputError as error:
                values[key] = Bad(cell, str(error))
        if tiny:
            self.warnings.append(
                f"{name} is read in percent, so its {tiny[0]:g} is {tiny[0]:g}%. If that means "
                f"{100 * tiny[0]:g}%, write the whole column one way."
            )
        return list(map(values.__getitem__, keys))

    def _may_be_thousands(self, cell: object) -> bool:
        """Whether a count such as 48.000 was read as 48 only on the evidence of other columns."""
        found = isinstance(cell, str) and re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", cell)
        return bool(found and not self.decimal and found[1] != self.table.decimal)

    def _numbers(self, column: Sequence[object], name: str) -> Parsed[float]:
        try:
            return parse_numbers(column, name, self.decimal, table=self.table)
        except InputError:
            if name not in _COUNTS or self.decimal:
                raise
        # A count has no decimals, so 4,800 and 4.800 are both thousands.
        commas = any("," in str(cell) for cell in column)
        return parse_numbers(column, name, "point" if commas else "comma")

    def _worded(self, cell: object, heading: Heading, kind: Kind, problem: str | None) -> Any:
        """A cell that is not simply a number or a date."""
        name = heading.name
        word = cell.lower() if isinstance(cell, str) else None
        if cell == UNCALCULATED:
            raise refuse(name, unreadable(cell, ""))
        if error := cells.error_name(cell):
            raise refuse(name, f"holds {error}. Mend the cell that it comes from.")
        if word in _NOTHING and name in _ZERO_IF_NOTHING:
            return 0.0
        if word in NOT_APPLICABLE and name in _OPTIONAL:
            return NONE
        if word in ("no", "n") and name == "retirement_date":
            return NONE
        units = heading.months_in_unit, self.mark, self.order
        match kind.reader:
            case "level" | "name" if word and any(letter.isalpha() for letter in word):
                return cell
            case "word" if kind.check:
                return kind.check(name, cell)
            case "method":
                return cells.choice(
                    name, cell, (*METHODS, *AWARD_METHODS), synonyms=_METHOD_SYNONYMS
                )
            case "schedule":
                return read_schedule(cell, *units)
            case "frequency":
                return read_frequency(name, cell)
            case "time":
                return read_time(name, cell, *units)
            case "years":
                return self._years(name, cell, heading)
            case "lives" if label(cell) in ("simplified", "simplified method", "sec", "sab 107"):
                return "simplified"
            case "lives":
                return self._listed(name, cell, kind, lambda x: self._years(name, x, heading))
            case "figures":
                return self._listed(name, cell, kind, lambda x: self._figure(name, x))
            case "weights":
                items = list_items(name, str(cell), self.mark)
                return tuple(read_weight(item, self.mark) for item in items)
        raise refuse(name, problem or unreadable(cell, "a name"))

    def _years(self, name: str, cell: object, heading: Heading) -> float:
        years = read_time(name, cell, heading.months_in_unit, self.mark, self.order)
        if isinstance(years, date):
            raise refuse(name, f"must be in years, not the date {years}.")
        return years

    def _figure(self, name: str, cell: object) -> float:
        parsed = parse_numbers([cell], name, {".": "point", ",": "comma"}.get(self.mark or ""))
        if parsed.values[0] is None:
            raise refuse(name, parsed.problems[0])
        return parsed.values[0]

    def _listed(
        self, name: str, cell: object, kind: Kind, read: Callable[[object], float]
    ) -> tuple[float, ...]:
        """One figure, or one for each tranche. Only semicolons split them: a comma is a mark."""
        items: Sequence[object] = [cell]
        if isinstance(cell, str) and ";" in cell:
            items = list_items(name, cell, self.mark)
        return tuple(kind.check(name, read(item)) if kind.check else read(item) for item in items)


def _id(name: str, cell: object) -> str | Bad | None:
    """As typed. A spreadsheet sends the id 123 as 123.0."""
    if cell is None or (isinstance(cell, str) and cell != UNCALCULATED):
        return cell
    if cell == UNCALCULATED or cells.error_name(cell):
        return Bad(cell, f"{name} {unreadable(cell, 'a name or an id')}")
    return str(cell).removesuffix(".0").removesuffix(" 00:00:00")
