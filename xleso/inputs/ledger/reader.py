"""Read a ledger. Every bad row is reported; good rows are kept."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from pathlib import Path

from xleso.accounting.booked import Booked, BookedGrant
from xleso.accounting.events import Event
from xleso.errors import InputError, refuse
from xleso.inputs.ledger import awards, booked_0_1
from xleso.inputs.ledger.award_words import with_award_type
from xleso.inputs.ledger.book import (
    BOOKED,
    BOOKED_TITLE,
    CARRIED,
    CARRIED_TITLE,
    LedgerBook,
    record_in,
)
from xleso.inputs.ledger.booked import defaults_then, edits, read_record
from xleso.inputs.ledger.columns import LEDGER
from xleso.inputs.ledger.doubts import column_doubts
from xleso.inputs.ledger.events import EventReader
from xleso.inputs.ledger.exports import translate
from xleso.inputs.ledger.grants import GrantBuilder, fill
from xleso.inputs.ledger.parts import cancellation
from xleso.inputs.ledger.problems import Problem
from xleso.inputs.ledger.records import Bad, CellReader, Record
from xleso.inputs.ledger.settings import SETTINGS, Assumptions, Settings
from xleso.plans.comparison import Volatility
from xleso.plans.grant import Grant, Revision
from xleso.plans.tasks import Progress
from xleso.plans.valuation import MAX_PLAN_TRANCHES
from xleso.tables.cells import Rows, shown
from xleso.tables.files import read_book
from xleso.tables.table import Table, label

MAX_GRANTS = 200_000
ROWS_A_REPORT = 1000

_EXITS = ("exit_rate", "exit_probability", "pre_vesting_exit_rate")
_EXITS_KEPT = (
    "It keeps the exit rate that it was booked with, for its value and for the leavers expected. "
    "To change that estimate, give a forfeiture_rate."
)
_TWICE = "The same loss is on Events and in its row or on Forfeitures. Both count."
_TOTAL = re.compile(r"\b(?:sub)?totals?\b|^sum$", re.IGNORECASE)
_TOTAL_NAMES = {"total", "totals", "grand total", "subtotal", "sub total", "sum", "plan total"}
_FIGURE = re.compile(r"[\d.]+ ?%?")


@dataclass(frozen=True)
class Ledger:
    """rows: each grant's row, by its id.

    records, forfeitures, event_records, ranges: every input as it was read, bad rows included.
    remarks: for each warning about single grants, their ids.
    events: by grant id. A holder's are under each of the holder's grants.
    closes: those on record. `prior` is the last that is before the reporting date.
    plan_wide: for each grant, the columns that assumptions filled.
    kept: the booked grants whose values stand.
    corrections: for each booked grant whose own inputs were edited, the columns.
    """

    source: str
    grants: Sequence[Grant]
    problems: Sequence[Problem]
    settings: Settings
    models: Mapping[str, Volatility]
    rows: Mapping[str, int]
    records: Sequence[Record]
    forfeitures: Sequence[Record]
    ranges: Mapping[str, Rows]
    warnings: Sequence[str]
    remarks: Mapping[str, Sequence[str]]
    events: Mapping[str, Sequence[Event]]
    event_records: Sequence[Record]
    closes: Sequence[Booked]
    prior: Booked | None
    plan_wide: Mapping[str, frozenset[str]]
    kept: Mapping[str, BookedGrant]
    corrections: Mapping[str, Sequence[str]]

    def problem(self, grant: Grant, event: Event | None, error: InputError) -> Problem:
        """A fault that was found after reading, at the event's row or else the grant's."""
        # An engine's advice names worksheet formulas, where a ledger has a method column.
        message = str(error).replace("ESO_GRID or ESO_LSM", "the method grid or lsm")
        place = (event.source, event.row) if event and event.row else None
        source, row = place or (self.source, self.rows[grant.id])
        return Problem(source, row, grant.id, error.argument or "", message)


def read_ledger(path: str | os.PathLike[str], **assumptions: object) -> Ledger:
    """The ledger in a CSV or .xlsx file. Keywords are plan-wide assumptions and settings."""
    book = LedgerBook(read_book(path), folder=Path(path).parent, overrides=assumptions)
    return ledger_in(book, assumptions)


def ledger_in(
    book: LedgerBook, overrides: Mapping[str, object], progress: Progress | None = None
) -> Ledger:
    """The ledger in `book`. `overrides` replace its own assumptions and settings."""
    export = translate(book.grants, book.header, book.part("Assumptions"), overrides)
    whole, at, overrides = export.grants, book.header, export.overrides
    above = replace(whole, rows=whole.rows[:at], numbers=whole.numbers[:at])
    assumptions = Assumptions(export.assumptions, above, overrides)
    warnings = [*book.warnings, *whole.warnings, *export.warnings, *assumptions.warnings]
    table = _grant_rows(whole.below(at), whole.rows[at], warnings)
    present = {LEDGER.name(cell) for cell in whole.rows[at] if isinstance(cell, str)}
    header = with_award_type(table, whole.rows[at], "award_type" in present)
    reader = CellReader(
        table, assumptions.text("decimal"), assumptions.text("date_order"), warnings
    )
    records = reader.records(header, LEDGER)
    defaults, settings = assumptions.read(reader)
    close = settings.policy.reporting_date
    closes = _closes(book, close)
    booked = closes[-1].grants if closes else {}
    builder = GrantBuilder(book)
    builder.remarks.update(export.remarks)

    # 0.1.0 read the label "Share price" as a plan-wide spot, and so it is in a ledger of that time.
    is_own = any("spot" in record for record in records)
    is_new = book.part("Events") or "share_price" in map(SETTINGS.name, overrides)
    spot = None if is_own and is_new else settings.share_price
    names, plan_wide = [], {}
    for number, record in zip(table.numbers, records, strict=True):
        if "grant_id" not in present:
            record["grant_id"] = f"Row {number}"
        name = record.get("grant_id", "")
        names.append(name := str(name.cell) if isinstance(name, Bad) else name)
        plan_wide[name] = _fill(builder, record, defaults, booked.get(name), spot)
    builder.require_columns(records, present, warnings)
    warnings += column_doubts(table, header)
    told = set(defaults) & {LEDGER.name(key) for key, x in overrides.items() if x is not None}
    for name in sorted(told.difference(*set(plan_wide.values()))):
        warnings.append(f"The plan-wide {name} changes nothing: it fills only blanks that need it.")
    by_id = dict(zip(reversed(names), reversed(records), strict=True))
    found = EventReader(by_id, reader, builder.level)
    found.read(book, export.events)

    width = max(index for index, cell in enumerate(header) if cell is not None) + 1
    problems = found.problems
    rows: dict[str, int] = {}
    grants, tranches = [], 0
    revised = [each for each in found.simple.get("", ()) if isinstance(each, Revision)]
    for index, (number, name, record) in enumerate(zip(table.numbers, names, records, strict=True)):
        if progress and index % ROWS_A_REPORT == 0:
            progress("Reading the ledger", index, len(records))
        own = [
            *_revisions(record, plan_wide[name], revised),
            *(name and found.simple.get(name, ())),
        ]
        grant, faults = builder.grant(record, own, name in found.events or name in found.simple)
        if _is_shifted(table, index, width):
            mend = "Put quotation marks round a number that has a comma, or add a heading."
            faults.append(("", f"The row has more values than there are headings. {mend}"))
        if name in rows:
            mend = "Delete the copy, or give each row an id of its own."
            faults.append(("grant_id", f"grant_id is the same as in row {rows[name]}. {mend}"))
        elif name:
            rows[name] = number
        if grant and not faults:
            grants.append(grant)
            if grant.forfeitures and any(
                x.kind == "forfeit" and x.options and (x.day, x.options) in grant.forfeitures
                for x in found.events.get(name, ())
            ):
                builder.remarks[_TWICE].append(name)
            if cancelled := cancellation(record, table.source, number):
                found.events[name].append(cancelled)
            tranches += len(grant.tranches)
            if tranches > MAX_PLAN_TRANCHES:
                raise InputError(
                    f"{table.source} passes the limit of {MAX_PLAN_TRANCHES:,} tranches at row "
                    f"{number:,}. Split it."
                )
        problems += [Problem(table.source, number, name, *fault) for fault in faults]

    if later := [g.id for g in grants if close and g.grant_date and g.grant_date > close]:
        remark = (
            "grant_date is after the reporting date. Only the totals and the forecast count it."
        )
        builder.remarks[remark] = later
    if closes and "grant_id" not in present:
        warnings.append("With no grant_id column, booked grants are matched by their row numbers.")
    kept, corrections = {}, {}
    for grant in grants:
        if (then := booked.get(grant.id)) and then.inputs:
            edited, is_revalued = edits(then, by_id[grant.id])
            if edited:
                corrections[grant.id] = edited
            if not is_revalued:
                kept[grant.id] = then

    models = {name: builder.volatility("compare_models", name) for name in settings.compare_models}
    warnings += [text for texts in builder.carried.values() for text in texts]
    prior = next((each for each in reversed(closes) if close and each.day < close), None)
    return Ledger(
        table.source, grants, problems, settings, models, rows, records, found.forfeitures,
        builder.ranges, warnings, builder.remarks, dict(found.events), found.records, closes,
        prior, plan_wide, kept, corrections,
    )  # fmt: skip


def recorded_closes(book: LedgerBook) -> list[Booked]:
    """Those of `book.prior` if there is one, or else of the workbook's own record."""
    if book.prior is None:
        table = book.audit or record_in(book.sheets, BOOKED, BOOKED_TITLE)
        return read_record(table) if table else []
    for name, title in ((BOOKED, BOOKED_TITLE), (CARRIED, CARRIED_TITLE)):
        if (table := record_in(book.prior, name, title)) and (closes := read_record(table)):
            return closes
    if table:
        raise refuse("prior", "is not a close: it has no reporting date, or it had problems.")
    if not all(name in book.prior for name in booked_0_1.SHEETS):
        raise refuse("prior", "is not a close. Give the workbook that the last one wrote (--out).")
    return [booked_0_1.read_release_0_1(book.prior, lambda audit: ledger_in(audit, {}))]


def _closes(book: LedgerBook, day: date | None) -> list[Booked]:
    """A workbook may be valued again on the date of its last close, but on none before it."""
    closes = recorded_closes(book)
    if closes and (day is None or day < closes[-1].day or (book.prior and day == closes[-1].day)):
        mend = "give the close before it" if book.prior else "press Reopen period"
        raise refuse(
            "reporting_date",
            f"must be after the last close, {closes[-1].day}. To redo that close, {mend}.",
        )
    return closes


def _fill(
    builder: GrantBuilder,
    record: Record,
    defaults: Record,
    booked: BookedGrant | None,
    share_price: float | None,
) -> frozenset[str]:
    """Fill the row's blanks, and say which."""
    if booked and booked.inputs:
        today, defaults = defaults, defaults_then(booked, record, defaults)
        has_moved = any(today.get(x, defaults.get(x)) != defaults.get(x) for x in _EXITS)
        if (
            has_moved
            and not any(x in record for x in _EXITS)
            and "forfeiture_rate" not in today | record
        ):
            builder.remarks[_EXITS_KEPT].append(record["grant_id"])
    builder.note_unused(record.get("grant_id", ""), record, defaults)
    filled = fill(record, defaults)
    if share_price and "spot" not in record and "spot" in awards.needed(record):
        record["spot"], filled = share_price, {*filled, "spot"}
        remark = "spot is blank, so share_price stands for the price on the grant date too."
        builder.remarks[remark].append(record.get("grant_id", ""))
    return _shared_set(frozenset(filled))


@lru_cache(maxsize=1024)
def _shared_set(names: frozenset[str]) -> frozenset[str]:
    return names


def _revisions(record: Record, filled: frozenset[str], revisions: list[Revision]) -> list[Revision]:
    """The plan's revised rates. One from before the grant only fills a blank in its row."""
    granted = record.get("grant_date")
    if not revisions or not isinstance(granted, date):
        return revisions
    earlier = sorted((each for each in revisions if each.day < granted), key=lambda x: x.day)
    if earlier and ("forfeiture_rate" in filled or "forfeiture_rate" not in record):
        record["forfeiture_rate"] = earlier[-1].rate
    return [each for each in revisions if each.day >= granted]


def _grant_rows(table: Table, header: Sequence[object], warnings: list[str]) -> Table:
    """Without totals, repeated headers, closing remarks, and rows that hold no input."""
    if len(table.rows) > MAX_GRANTS:
        raise InputError(f"{table.source} has over {MAX_GRANTS:,} grants. Split it.")
    read = [i for i, cell in enumerate(header) if isinstance(cell, str) and LEDGER.name(cell)]
    rows, numbers = [], []
    for row, number in zip(table.rows, table.numbers, strict=True):
        filled = len(read) - [row[index] for index in read].count(None)
        if not filled or row == header:
            continue
        if filled < len(read) or filled == 1:
            first = str(next(cell for cell in row if cell is not None))
            is_total = filled < len(read) and _is_total(first, filled)
            if is_total or (row.count(None) == len(row) - 1 and len(first.split()) >= 3):
                place = f"{table.source}, row {number}"
                warnings.append(f"{place}: {shown(first)} is not read as a grant.")
                continue
        rows.append(row)
        numbers.append(number)
    if not rows:
        raise InputError(f"{table.source} has a header but no grants below it.")
    return replace(table, rows=rows, numbers=numbers)


def _is_shifted(table: Table, index: int, width: int) -> bool:
    """Whether a comma-separated row runs past the headings, as 2,5 for 2.5 makes it."""
    extra = table.rows[index][width : width + 1]
    return table.decimal == "." and bool(extra and _FIGURE.fullmatch(str(extra[0])))


def _is_total(first: str, filled: int) -> bool:
    """A grant may be named "Total Rewards 2025", but it has more cells than a sum has."""
    return bool(_TOTAL.search(first)) and (filled <= 3 or label(first) in _TOTAL_NAMES)
