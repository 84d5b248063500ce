"""What a ledger may hold that is valid, yet more often a slip. Each gives a warning."""

import re
from collections.abc import Iterator, Sequence
from datetime import date

from xleso.inputs.ledger.award_words import award_type_in
from xleso.inputs.ledger.columns import LEDGER
from xleso.inputs.ledger.records import Record
from xleso.tables.cells import shown
from xleso.tables.table import Table, label

_USUAL_RATE, _USUAL_YIELD = 0.2, 0.1
_USUAL_PRICE_RATIO = 10
_NO = {"", "no", "n", "none", "n a", "na", "false", "0", "0 0"}
_ENDED = re.compile(r"cancel|forfeit|terminat|lapse|void|rescind|\b(?:left|leaver)\b")
_NO_OPTION = re.compile(r"\b(?:[RP]S[UA]|ESPP|phantom|restricted|nil.cost)s?\b", re.IGNORECASE)


def row_doubts(row: Record, is_option: bool) -> Iterator[str]:
    """`row` holds only the cells that could be read."""
    rate, dividends = row.get("rate"), row.get("dividend_yield")
    if isinstance(rate, float) and rate > _USUAL_RATE:
        yield f"rate is over {_USUAL_RATE:.0%} a year. For half a percent, type 0.5%."
    if isinstance(dividends, float) and dividends > _USUAL_YIELD:
        yield (
            f"dividend_yield is over {_USUAL_YIELD:.0%} a year. It is a share of the price, not "
            "cash. For half a percent, type 0.5%."
        )
    spot, strike, figures = row.get("spot"), row.get("strike"), row.get("fair_value")
    options, strike = row.get("options", 1), strike if is_option else None
    # A strike far below the price is common (a nominal-cost option), but not at just a hundredth.
    if spot and strike and (strike > _USUAL_PRICE_RATIO * spot or 80 < spot / strike < 125):
        yield "spot and strike are far apart. Check their units, such as pence and pounds."
    elif spot and strike and strike >= 1 and options > 20 and 0.5 < spot / strike / options < 2:
        yield "spot is about the strike times the options. Check that it is for one share."
    if figures and strike and max(figures) > (spot or _USUAL_PRICE_RATIO * strike):
        yield "fair_value is far above the price. Check that it is per option, and not a total."
    if "vesting" in row and row["vesting"].doubt:
        yield row["vesting"].doubt


def status_doubts(record: Record, has_events: bool) -> Iterator[str]:
    """For a row with a status, unless the company cancelled it."""
    status = str(record["status"]).lower()
    is_dated = isinstance(record.get("forfeiture_date"), date)
    if is_dated and "cancel" in status:
        yield (
            "status says cancelled, and that is taken for a leaver, whose cost is reversed. If the "
            "company cancelled the award, write 'cancelled by company': cost is brought forward."
        )
    elif _ENDED.search(status) and not (is_dated or has_events):
        yield "status says that the award has ended, but only a dated event stops its expense."


def column_doubts(table: Table, header: Sequence[object]) -> Iterator[str]:
    """About columns that are not read, but that change what the totals mean."""
    names = [LEDGER.name(cell) if isinstance(cell, str) else None for cell in header]
    for index, heading in enumerate(header):
        words = label(heading).split()
        if "award_type" not in names and not names[index] and (found := _award(table, index)):
            yield (
                f"The column {shown(heading)} is not read, though it holds {shown(found)}. Every "
                "grant is valued as an option. If that is wrong, add an award_type column."
            )
        elif {"currency", "ccy"} & set(words):
            held = sorted({str(x).upper()[:20] for x in table.column(index) if x is not None})
            if len(held) > 1:
                yield (
                    f"The column {shown(heading)} holds {', '.join(held[:5])}, but totals add "
                    "all prices as they stand. Value each currency in a ledger of its own."
                )
        elif words[-1:] == ["status"] and not names[index]:
            cells = zip(table.numbers, table.column(index), strict=True)
            ended = [(row, x) for row, x in cells if _ENDED.search(str(x).lower())]
            if ended:
                yield (
                    f"The column {shown(heading)} is not read, though row {ended[0][0]} says "
                    f"{shown(ended[0][1])}. Only a recorded forfeiture stops a grant's expense."
                )
        elif {"performance", "repriced", "modified", "modification"} & set(words):
            cells = zip(table.numbers, table.column(index), strict=True)
            if row := next((row for row, x in cells if label(x) not in _NO), None):
                yield (
                    f"The column {shown(heading)} is not read, though row {row} fills it. A "
                    "target goes in the column condition, and a change of terms is a modify event."
                )
        elif words in (["dividend"], ["dividends"], ["expected", "dividends"]):
            bare = (x for x in table.column(index) if "%" not in f"{heading}{x}")
            if cell := next((x for x in bare if re.search("[1-9]", str(x))), None):
                yield (
                    f"The column {shown(heading)} is read as a yearly yield, not as cash a share. "
                    f"If {shown(cell)} is a yield, name the column dividend_yield."
                )


def _award(table: Table, index: int) -> str | None:
    """A cell of the column that names an award other than an option."""
    texts = sorted(cell for cell in set(table.column(index)) if isinstance(cell, str))
    return next((text for text in texts if _NO_OPTION.search(text) and award_type_in(text)), None)
