"""Columns of numbers, with any decimal mark, thousands separator, currency or percent sign.

A column is read as a whole, because one figure such as 12,50 settles what 1,234 means.
"""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

from xleso.errors import InputError, refuse
from xleso.tables.cells import error_name, parse_number
from xleso.tables.table import Parsed, Table, label, labels, unreadable

_CURRENCY = re.compile(
    r"[a-z]{0,2}[$€£¥₹₩₪₺₽¢円]|(?<![a-z])(?:usd|eur|gb[pxp]|chf|jpy|cad|aud|nzd|[sn][eo]k|dkk|cny"
    r"|hkd|sgd|inr|brl|mxn|zar|pln|czk|huf|ils|krw|kr\.?|zł|kč|fr\.|rs\.?|p$)(?![a-z])"
)
_LAKHS = re.compile(r"-?[1-9]\d?(,\d\d)+,\d{3}(\.\d*)?")
_PLAIN = re.compile(r"-?(?:\d{1,39}|\d{0,39}\.(?:\d\d?|\d{4,39}))", re.ASCII)
# What sources write for a day without a figure. A dash or a dot has the empty label.
_NO_FIGURE = labels(", null, na, n/a, nan, none, nd, n.d., nc, bank holiday, unavailable")
_MARKS = {".": ".", "point": ".", "dot": ".", "period": ".", ",": ",", "comma": ","}


class _Readings(NamedTuple):
    """A text's value under each decimal mark, or None where it is malformed under that mark."""

    point: float | None
    comma: float | None

    @property
    def mark(self) -> str | None:
        """The mark that this text proves."""
        if (self.point is None) == (self.comma is None):
            return None
        return "." if self.comma is None else ","


def parse_numbers(
    cells: Sequence[object],
    name: str = "number",
    decimal: str | None = None,
    *,
    table: Table | None = None,
) -> Parsed[float]:
    """The numbers in the column called `name`: "30%" is 0.3, and "(1.234,50 €)" is -1234.5.

    Where the column does not show its decimal mark, the rest of its `table` may. If neither
    does and it matters, this raises.
    """
    if decimal is not None and decimal.strip().lower() not in _MARKS:
        raise refuse("decimal", f"must be 'point' or 'comma', not {decimal!r}.")
    mark = _MARKS[decimal.strip().lower()] if decimal is not None else None
    distinct = {cell for cell in cells if isinstance(cell, str)}
    # Most texts are bare figures that mean one thing at most, and only the rest need a choice.
    plain = set() if mark == "," else set(filter(_PLAIN.fullmatch, distinct))
    chosen: dict[str, float | None] = dict(zip(plain, map(float, plain), strict=True))
    texts = {cell: _read(cell) for cell in distinct - plain}
    proven = {reading.mark for reading in texts.values()} - {None}
    proven |= {"."} if any("." in text for text in plain) else set()
    for text in sorted(texts):
        point, comma = texts[text]
        if mark is None and None not in (point, comma) and point != comma:
            if len(proven) != 1 and not (proven := _table_mark(table) if not proven else set()):
                raise InputError(
                    f"{name}: is {text} the number {point:.10g} or {comma:.10g}? Set the decimal "
                    "mark (--decimal) to point or comma, or store the column as numbers.",
                    "decimal",
                )
            chosen[text] = point if proven == {"."} else comma
        elif mark is None:
            chosen[text] = comma if point is None else point
        else:
            chosen[text] = point if mark == "." else comma
    values = [chosen[cell] if isinstance(cell, str) else _stored(cell) for cell in cells]
    problems = {
        index: unreadable(cell, "a number")
        for index, (cell, value) in enumerate(zip(cells, values, strict=True))
        if value is None and cell is not None and str(cell).strip()
    }
    return Parsed(values, problems)


def looks_like_number(cell: object) -> bool:
    return _read(cell) != (None, None) if isinstance(cell, str) else _stored(cell) is not None


def marks_no_figure(cell: object) -> bool:
    """Whether `cell` says that there is no figure. No error but #N/A does."""
    if isinstance(cell, str) and not cell[-1:].isdecimal():
        error = error_name(cell)
        return error.startswith("#N/A") if error else label(cell) in _NO_FIGURE
    return cell is None or cell != cell or error_name(cell) == "#N/A"


def _stored(cell: object) -> float | None:
    if type(cell) is float and -2e9 < cell < math.inf:  # nearly every cell, and no error's code
        return cell
    if isinstance(cell, bool) or not isinstance(cell, Real | Decimal):
        return None
    try:
        value = float(cell)
    except (OverflowError, ValueError):
        return None
    return value if math.isfinite(value) and not error_name(value) else None


def _read(cell: str) -> _Readings:
    if len(cell) > 80:
        return _Readings(None, None)
    if _PLAIN.fullmatch(cell):
        return _Readings(float(cell), None if "." in cell else float(cell))
    text = unicodedata.normalize("NFKC", cell).lower().replace("\u2013", "-").strip().lstrip("'")
    text = _CURRENCY.sub("$", text, count=1).strip()
    text = re.sub(r"^(-?\$.*\d) ?(?:usd|cad|aud|nzd|sgd|hkd)$", r"\1", text)  # $2.00 USD
    if text.endswith("-"):  # some ledgers print the sign last
        text = "-" + text[:-1]
    text = re.sub(r"^\$ ?\(", "($", text)  # Excel's accounting format
    if _LAKHS.fullmatch(text.strip("$ ")):  # India's 12,34,567
        return _Readings(parse_number(text.replace(",", ""), "."), None)
    return _Readings(parse_number(text, "."), parse_number(text, ","))


def _table_mark(table: Table | None) -> set[str | None]:
    if table is None:
        return set()
    sample: Iterable[object] = (cell for row in table.rows[:2000] for cell in row)
    votes = Counter(_read(cell).mark for cell in sample if isinstance(cell, str))
    for mark, other in (".,", ",."):
        if votes[mark] > 4 * votes[other]:
            return {mark}
    # Semicolons go with decimal commas too loosely to settle a factor of a thousand.
    return {"."} if table.decimal == "." and not votes[","] else set()
