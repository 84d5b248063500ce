"""A grant that is spread over a row, or a pair of columns, for each vesting date."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import pairwise, product

from xleso.errors import InputError, refuse
from xleso.inputs.ledger.columns import LEDGER
from xleso.inputs.ledger.exports.headings import COLUMNS, EVENT_TYPES, NUMBERED, RECORD_TYPES
from xleso.inputs.ledger.exports.sheet import UNREAD, Sheet
from xleso.inputs.ledger.records import Bad, CellReader, Record
from xleso.inputs.ledger.vesting import dated_text
from xleso.tables.cells import shown
from xleso.tables.numbers import looks_like_number
from xleso.tables.table import label

History = dict[int, list[tuple[date, str, int]]]  # by the grant's row: day, kind of count, units

_COUNTS = ("cancelled", "forfeited", "expired", "exercised", "vested", "unvested", "outstanding")
_OF_A_TRANCHE = ("options", "vest_date", "vest_options", "vesting", "record_type")
_WORDING = {
    "vesting_frequency", "vesting_cliff", "cliff_percent", "vesting_day", "rounding",
    "vesting_type", "vesting_weights",
}  # fmt: skip
_PART_OF_WHOLE = re.compile(r"(?=.*vest)(?=.*(?:%|percent|pct|cumul))", re.IGNORECASE)
_ONE_EACH = ("fair_value", "expected_life")


def unfold(sheet: Sheet) -> None:
    """Vest date 1, Vest quantity 1, Vest date 2, ... become a row for each."""
    pairs: dict[int, dict[str, int]] = defaultdict(dict)
    for index, cell in enumerate(sheet.header):
        for name, pattern in NUMBERED.items():
            if found := pattern.fullmatch(label(cell)):
                pairs[int(found[1] or found[2])][name] = index
    if "vest_date" in sheet.at or not any("vest_date" in pair for pair in pairs.values()):
        return
    if "grant_id" not in sheet.at:
        names = [sheet.name(index) for index in range(len(sheet.rows))]
        for row, name in zip(sheet.rows, names, strict=True):
            row[sheet.add("grant_id")] = name
    places = {name: sheet.add(name) for name in NUMBERED}
    rows = []
    numbers: list[int] = []
    for row, number in zip(sheet.rows, sheet.numbers, strict=True):
        rows.append(row)
        for pair in pairs.values():
            if any(row[index] is not None for index in pair.values()):
                rows.append([None] * len(row))
                for name, index in pair.items():
                    rows[-1][places[name]] = row[index]
        numbers += [number] * (len(rows) - len(numbers))
    sheet.rows, sheet.numbers = rows, numbers
    for index in (index for pair in pairs.values() for index in pair.values()):
        sheet.header[index] = UNREAD


def flatten(sheet: Sheet, reader: CellReader) -> History:
    """E*TRADE's layout: each grant's row is followed by rows of vesting dates and of events."""
    if not {"grant", "vest schedule"} <= {label(x) for x in set(sheet.column("record_type"))}:
        return {}
    labels = [label(cell) for cell in sheet.typed]
    for index, words in enumerate(labels):  # a heading stands again for each kind of row
        if words and (first := labels.index(words)) != index:
            sheet.header[index] = UNREAD
            for row in sheet.rows:
                row[first] = row[index] if row[first] is None else row[first]
    for name, words in (("event_date", "date"), ("event_options", "qty")):
        if words in labels:
            sheet.at[name] = labels.index(words)
    for name, words in (("grant_date", "grant date"), ("options", "granted qty")):
        if words in labels:
            sheet.at[name] = labels.index(words)
            sheet.header[sheet.at[name]] = name
    size = sheet.add("vest_options")
    history: History = defaultdict(list)
    kept, owner = [], 0
    for index, record in enumerate(sheet.records(reader, ["event_options"])):
        row, number = sheet.rows[index], sheet.numbers[index]
        kind = RECORD_TYPES.get(label(sheet.cell(row, "record_type")), "unknown")
        if kind == "tranche" and row[size] is None and "options" in sheet.at:
            row[size], row[sheet.at["options"]] = sheet.cell(row, "options"), None
        if kind in ("grant", "tranche"):
            kept.append(index)
            owner = number if kind == "grant" else owner
        elif kind == "event":
            try:
                history[owner] += _event(sheet.cell(row, "event_type"), record)
            except InputError as error:
                sheet.faults[owner] = f"The event in row {number} {error}"
        elif kind and sheet.cell(row, "record_type"):
            what = shown(sheet.cell(row, "record_type"))
            sheet.warnings.append(f"{sheet.whole.source}, row {number}: {what} is not read.")
    sheet.keep(kept)
    sheet.drop("event_date", "event_options", "vesting_type")
    return history


def _event(name: object, record: Record) -> list[tuple[date, str, int]]:
    kinds = [kind for words, kind in EVENT_TYPES.items() if re.search(words, label(name))]
    if not kinds:
        raise InputError(
            f"is {shown(name)}, which is not modelled. Delete it, or enter it by hand."
        )
    day, units = record.get("event_date"), record.get("event_options")
    if kinds[0] is None:
        return []
    if not (isinstance(day, date) and isinstance(units, int)):
        raise InputError("needs a date and a whole number of units.")
    return [(day, kinds[0], units)]


def gather(sheet: Sheet, reader: CellReader) -> None:
    """Join each grant's rows into its first, with the dates and their sizes under vesting."""
    if "vest_date" not in sheet.at:
        sheet.pass_on("vest_options")
        return
    groups = _groups(sheet)
    if all(len(group) == 1 for group in groups) and "vest_options" not in sheet.at:
        index = sheet.at.pop("vest_date")  # a plain ledger, whose cell may list several dates
        if "vesting" in sheet.at and label(sheet.typed[sheet.at["vesting"]]) == "vest period":
            sheet.drop("vesting")  # the tranche's number
        if "vesting" not in sheet.at:
            sheet.at["vesting"] = index
        if not LEDGER.name(str(sheet.header[index])):
            sheet.header[index] = "vest date"
        return
    records = sheet.records(reader, ["options", "vest_options", *_COUNTS])
    sheet.add("options")
    sheet.add("vesting")
    sheet.renamed.pop("vesting", None)
    joined = 0
    for group in groups:
        if any("vest_date" in records[index] for index in group) or len(group) > 1:
            joined += 1
            for name, index in product(sheet.at.keys() & _WORDING, group):  # the dates say it all
                sheet.rows[index][sheet.at[name]] = None
            try:
                _join(sheet, group, [records[index] for index in group])
            except InputError as error:
                sheet.faults[sheet.numbers[group[0]]] = str(error)
    sheet.keep(group[0] for group in groups)
    sheet.warnings.append(
        f"{sheet.whole.source} lists each vesting date, under {sheet.heading('vest_date')}. They "
        f"are joined into {joined:,} grant{'s' * (joined != 1)}."
    )


def _groups(sheet: Sheet) -> list[list[int]]:
    """Rows with one id. A row that has a vesting date alone belongs to the grant above it."""
    groups: dict[object, list[int]] = {}
    key: object = None
    for index, row in enumerate(sheet.rows):
        if sheet.cell(row, "grant_id") is not None:
            key = sheet.name(index)
        elif (
            sheet.cell(row, "grant_date")
            or sheet.cell(row, "strike")
            or key is None
            or all(sheet.cell(row, name) is None for name in NUMBERED)
        ):
            key = index
        groups.setdefault(key, []).append(index)
    return list(groups.values())


def _join(sheet: Sheet, group: Sequence[int], records: Sequence[Record]) -> None:
    rows, first = [sheet.rows[index] for index in group], sheet.rows[group[0]]
    for index, record in zip(group, records, strict=True):
        for name, cell in record.items():
            if isinstance(cell, Bad):
                raise InputError(f"{cell.message} (Row {sheet.numbers[index]}.)", name)
        if "vest_date" not in record and (index != group[0] or "vest_options" in record):
            raise refuse("vesting", f"has no date in row {sheet.numbers[index]}.")
    if max(Counter(map(tuple, rows)).values()) > 1:
        raise refuse("grant_id", "has two rows that are the same. Delete the copy.")
    dated = [record for record in records if "vest_date" in record]
    total, sizes = _sizes(records, dated, sheet, group[0])
    tranches: dict[date, int] = defaultdict(int)
    granted = records[0].get("grant_date", date.min)  # what was earned earlier vests on it
    for record, size in zip(dated, sizes, strict=True):
        tranches[max(record["vest_date"], granted)] += size
    pairs = zip(rows, records, strict=True)
    in_order = sorted(((x["vest_date"], row) for row, x in pairs if "vest_date" in x), key=_day)
    is_apart = [record.get("options") for record in records] == sizes
    for name, at in sheet.at.items():
        cells = [row[at] for row in rows if row[at] is not None]
        if name in _OF_A_TRANCHE or not cells:
            continue
        values = [record[name] for record in records if name in record]
        if name in _COUNTS:
            is_whole = "vest_date" not in records[0] and name in records[0]
            is_repeated = not is_apart and len(values) == len(rows) and len(set(values)) == 1
            counts = [value for value in values if isinstance(value, int)]
            first[at] = cells[0] if is_whole or is_repeated else sum(counts)
        elif len(set(values or map(_plain, cells))) == 1:
            first[at] = cells[0]
        elif name in _ONE_EACH:
            first[at] = ";".join(str(row[at]) for _, row in in_order)
        elif name in ("cancel_date", "expired_date"):
            first[at] = (min if name == "cancel_date" else max)(values)
        elif name == "award_type" and {label(cell) for cell in cells} <= {"iso", "nso", "nq"}:
            first[at] = "option"
        elif name not in COLUMNS and name != "status":
            mend = "Correct it, or give each row an id of its own."
            raise refuse(name, f"differs between the rows of this grant. {mend}")
        elif name == "exercise_date":
            first[at] = None
    first[sheet.at["options"]] = total
    first[sheet.at["vesting"]] = dated_text(tranches)


def _plain(cell: object) -> object:
    return label(cell) if isinstance(cell, str) and not looks_like_number(cell) else cell


def _day(pair: tuple[date, object]) -> date:
    return pair[0]


def _sizes(
    records: Sequence[Record], dated: Sequence[Record], sheet: Sheet, index: int
) -> tuple[int, list[int]]:
    """The grant's size and each row's. A row's own count may be either, so the rest must tell."""
    granted = [record["options"] for record in records if "options" in record]
    whole = granted[0] if len(set(granted)) == 1 else None
    if any("vest_options" in record for record in dated):
        sizes = [record.get("vest_options", 0) for record in dated]
        if granted and sum(sizes) not in (whole, sum(granted)):
            problem = f"adds up to {sum(sizes):,}, but the grant is of {granted[0]:,}."
            raise refuse("vesting", f"{problem} Export every vesting date, past ones too.")
        return sum(sizes), sizes
    for names in (("vested",), ("vested", "unvested"), ("vested", "unvested", "cancelled")):
        sizes = [sum(record.get(name, 0) for name in names) for record in dated]
        if len(dated) > 1 and sum(sizes) == whole and all(sizes):
            return sum(sizes), sizes
    running = [0, *(record.get("vested", 0) for record in dated)]
    if running[-1] == whole and all(before < after for before, after in pairwise(running)):
        return running[-1], [after - before for before, after in pairwise(running)]
    sizes = [record.get("options") for record in dated]
    if len(dated) == 1 and whole:
        return whole, [whole]
    if None in sizes or ("vest_date" not in records[0] and granted[0] != sum(granted[1:])):
        mend = "Add a column named vest_options, or map one to that name on Assumptions."
        raise refuse("options", f"does not say how many vest on each date. {mend}")
    if whole and (parts := [x for x in sheet.typed if _PART_OF_WHOLE.search(str(x))]):
        problem = f"is the same on each vesting date, and {shown(parts[0])} seems to divide it."
        raise refuse("options", f"{problem} Add each date's count, as a column vest_options.")
    if whole:
        sheet.remarks[
            f"{sheet.heading('options')} is the same on each vesting date, and is added up. If it "
            "is the whole grant, map the column of each date's count to vest_options."
        ].append(sheet.name(index))
    return sum(granted[-len(dated) :]), granted[-len(dated) :]
