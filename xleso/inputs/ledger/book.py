"""Where a ledger's parts lie in a workbook: grants, assumptions, ranges, events and closes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import Any

from xleso.errors import InputError, refuse, suggestion
from xleso.inputs.ledger.columns import LEDGER
from xleso.inputs.ledger.exports import Headers
from xleso.inputs.ledger.settings import SETTINGS
from xleso.tables import cells
from xleso.tables.files import read_book, read_tables
from xleso.tables.table import Table, label, table_from_rows

Sheets = Mapping[str, Sequence[Sequence[Any]] | Table]

AUDIT, AUDIT_TITLE = "Audit", "Audit record"
CARRIED, CARRIED_TITLE = "Carried forward", "What this close books"
BOOKED, BOOKED_TITLE = "Booked", "Closed periods"
RECOMPUTE, RECOMPUTE_TITLE = "Recompute", "The cost, in plain formulas"
RESULT_SHEETS = (
    "Results", "Tranches", "Expense", "Close", "Journal", "Footnote", "Comparison",
    "Sensitivities", "Problems", RECOMPUTE, CARRIED, AUDIT,
)  # fmt: skip
_OUR_TITLES = (AUDIT_TITLE, CARRIED_TITLE, BOOKED_TITLE, RECOMPUTE_TITLE)  # over ledger-like rows
# Each part's sheet names. The first also heads that part of the audit sheet.
PARTS = {
    "Grants": ("grants", "ledger"),
    "Assumptions": ("assumptions", "plan assumptions"),
    "Models": ("models", "curves"),
    "Forfeitures": ("forfeitures",),
    "Events": ("events",),
}
_MISNAMED = dict.fromkeys(("settings", "inputs", "parameters", "assumption"), "Assumptions")
_MISNAMED |= dict.fromkeys(("leavers", "terminations", "forfeiture", "forfeited"), "Forfeitures")
_MISNAMED |= dict.fromkeys(("event", "exercises", "modifications", "cancellations"), "Events")
_LEDGER_LIKE = re.compile(r"grant|ledger|award|option|plan|\d\d")
_FILE_SUFFIXES = (".csv", ".txt", ".tsv", ".xlsx", ".xlsm")


class LedgerBook:
    """Sheets are read only when they are needed: a live workbook is slow to read.

    folder: where the files that a ledger names are looked for.
    models: more tables of named ranges.
    events: more tables of events.
    prior: the sheets of the last close, which count in place of the workbook's own record.
    overrides: the caller's assumptions, which may map headings.
    """

    def __init__(
        self,
        sheets: Sheets,
        sheet: str | None = None,
        folder: Path | None = None,
        models: Sequence[Table] = (),
        events: Sequence[Table] = (),
        prior: Sheets | None = None,
        overrides: Mapping[str, object] | None = None,
    ) -> None:
        self.events, self.prior = list(events), prior
        self.audit: Table | None = None  # if the ledger is read from one
        self.sheets, self.folder, self.models = sheets, folder, models
        self.warnings: list[str] = []
        self.files: list[Path] = []
        self._tables: dict[str, Table] = {}
        self._headers = Headers(self.part("Assumptions"), overrides or {})
        self.grants, self.header = self._find_grants(sheet)

    def _table(self, name: str) -> Table:
        if name not in self._tables:
            self._tables[name] = table_from_rows(self.sheets[name], f"sheet {name}")
        return self._tables[name]

    def part(self, part: str) -> list[Table]:
        tables = [self._table(name) for name in self.sheets if label(name) in PARTS[part]]
        return [table for table in tables if table is not getattr(self, "grants", None)]

    def _find_grants(self, wanted: str | None) -> tuple[Table, int]:
        names = list(self.sheets)
        if wanted is not None:
            names = [name for name in names if name.casefold() == wanted.strip().casefold()]
            if not names:
                raise refuse("sheet", f"{wanted!r} is not there. {suggestion(wanted, self.sheets)}")
        named = [name for name in names if label(name) in PARTS["Grants"]]
        is_rerun = not named and AUDIT in names and is_audit(self._table(AUDIT))
        if is_rerun:
            names = [name for name in names if name not in RESULT_SHEETS]
        others = {spelling for part in list(PARTS.values())[1:] for spelling in part}
        if len(names) > 1:
            names = [name for name in names if label(name) not in others]
        for name in named or names:
            header = self._headers.find(self._table(name), len(names) > 1 and not named)
            if header is None or self._table(name).rows[0][0] in _OUR_TITLES[1:]:
                continue
            self.warnings += self._passed_over(name, names)
            return self._table(name), header
        if is_rerun:
            self.audit = self._table(AUDIT)
            self._tables = _sections(self.audit)
            self.sheets, self.models = dict(self._tables), ()
            return self._find_grants(None)
        where = self._table(names[0]).source if len(names) == 1 else "the workbook"
        raise InputError(
            f"There is no ledger in {where}. It needs a header row with columns such as grant_id, "
            "options, spot, strike, term and vesting. `xleso new ledger` writes an example."
        )

    def _passed_over(self, chosen: str, names: Sequence[str]) -> Iterator[str]:
        """A warning for each other sheet that seems to hold an input."""
        for name in names:
            words = label(name)
            if name == chosen or name.removesuffix(" (xleso)") in RESULT_SHEETS:
                continue
            if words in _MISNAMED:
                part = _MISNAMED[words]
                if part != "Assumptions" or any(map(_is_assumption, self._table(name).rows)):
                    yield f"The sheet {name} is not read. If it should be, name it {part}."
            elif (name == names[0] or _LEDGER_LIKE.search(words) or self._at_hand) and _is_ledger(
                self._table(name), self._headers
            ):
                yield f"The sheet {chosen} was valued, and the sheet {name} was not."

    @property
    def _at_hand(self) -> bool:
        """Whether every sheet has been read already, as a file's have."""
        return isinstance(self.sheets, dict)

    @cached_property
    def _blocks(self) -> dict[str, tuple[str, cells.Rows]]:
        """Each block of the Models sheet, by its name in lower case."""
        blocks: dict[str, tuple[str, cells.Rows]] = {}
        for table in (*self.part("Models"), *self.models):
            for paragraph in paragraphs(table):
                rows: cells.Rows = []
                for row in paragraph:
                    if label(row[0]) != "name" or len(row) < 2 or label(row[1]) in ("", "value"):
                        rows.append(row)
                        continue
                    name, rows = str(row[1]).removesuffix(".0"), []
                    if name.casefold() in blocks:
                        raise InputError(f"{table.source} has two blocks named {name!r}.")
                    blocks[name.casefold()] = name, rows
        return blocks

    def named_range(self, argument: str, name: str) -> cells.Rows:
        """The rows of the block, the sheet or the file that `name` names."""
        if name.casefold() in self._blocks:
            return self._blocks[name.casefold()][1]
        for sheet in self.sheets:
            if sheet.casefold() == name.casefold() and self._table(sheet) is not self.grants:
                return _only_range([self._table(sheet)])
        if name.lower().endswith(_FILE_SUFFIXES):
            return _only_range(list(read_tables(self._file(argument, name))))
        known = [name for name, _ in self._blocks.values()]
        mend = suggestion(name, known) if known else "Give a number, as in 30% or 0.3."
        raise refuse(
            argument,
            f"is {cells.shown(name)}, which is not a number, nor the name of a block on the Models "
            f"sheet, of a sheet or of a file. {mend}",
        )

    def _file(self, argument: str, name: str) -> Path:
        # A ledger may come from anyone, and opening a network path would contact its host.
        path = PureWindowsPath(name)
        if self.folder is None or path.anchor or ".." in path.parts:
            raise refuse(
                argument,
                f"names the file {cells.shown(name)}. Only `xleso value` reads files, and only in "
                "or below the ledger's folder. Move it there, or paste it into the Models sheet.",
            )
        self.files.append(self.folder.joinpath(*path.parts))
        return self.files[-1]


def read_named(path: Path, names: Sequence[str], encoding: str | None = None) -> dict[str, Table]:
    """Those of the named sheets that can be read. The file's others are not looked at."""
    sheets: dict[str, Table] = {}
    for name in names:
        with suppress(InputError):
            sheets |= read_book(path, name, encoding)
    return sheets


def read_prior(path: Path) -> Sheets:
    """The last close's file: only its record, if it has one, since the rest may be very long."""
    sheets = read_named(path, (BOOKED, f"{BOOKED} (xleso)", CARRIED))
    return sheets if CARRIED in sheets else read_book(path)


def read_events(path: Path, encoding: str | None = None) -> Table:
    """A file's Events sheet, or else its first."""
    tables = list(read_tables(path, encoding=encoding))
    return next((table for table in tables if label(table.sheet) in PARTS["Events"]), tables[0])


def is_audit(table: Table) -> bool:
    return bool(table.rows) and table.rows[0][0] == AUDIT_TITLE


def record_in(sheets: Sheets, name: str, title: str) -> Table | None:
    """The sheet of that name and title. One of the user's may have pushed it to "name (xleso)"."""
    for found in sheets:
        if re.fullmatch(rf"{name}( \(xleso.*\))?", found, re.IGNORECASE):
            table = table_from_rows(sheets[found], f"sheet {found}")
            if table.rows and table.rows[0][0] == title:
                return table
    return None


def _is_ledger(table: Table, headers: Headers) -> bool:
    """A result sheet that the user has kept under another name has some of a ledger's headings."""
    if (at := table.find_header(headers.name, 4)) is None or table.rows[0][0] in _OUR_TITLES:
        return False
    names = headers.names(table.rows[at])
    is_priced = "strike" in names or "record_type" in names
    return is_priced and not names.isdisjoint(("grant_id", "grant_date", "vesting"))


def _is_assumption(row: Sequence[object]) -> bool:
    """Whether the row gives something that a ledger would use, and a volatility fit would not."""
    key, *values = (str(cell) for cell in row if cell is not None)
    name = SETTINGS.name(key) or LEDGER.name(key)
    shared = (None, "method", "grant_date", "rate", "dividend_yield", "decimal", "date_order")
    return bool(values) and name not in shared


def paragraphs(table: Table) -> Iterator[list[list[Any]]]:
    """Runs of rows with no empty row between them, without the table's empty first columns."""
    indent = min((next(i for i, x in enumerate(r) if x is not None) for r in table.rows), default=0)
    start = 0
    for index, number in enumerate([*table.numbers[1:], 0], 1):
        if table.rows and number != table.numbers[index - 1] + 1:
            yield [row[indent:] for row in table.rows[start:index]]
            start = index


def _only_range(tables: Sequence[Table]) -> cells.Rows:
    """The first model range, as on a fit's report; or else all of the first table."""
    for table in tables:
        for paragraph in paragraphs(table):
            labels = [label(row[0]) for row in paragraph]
            if "model" in labels and len(paragraph[0]) > 1:
                rows = paragraph[labels.index("model") :]
                failed = label(rows[0][1]).startswith("none")  # as a fit that has no price says
                if failed or {"omega", "volatility"} & set(labels):
                    return rows
    return tables[0].rows


def _sections(audit: Table) -> dict[str, Table]:
    """An audit sheet's parts, as if each were a sheet again."""
    sections, start = {}, 0
    for paragraph in paragraphs(audit):
        title, end = paragraph[0][0], start + len(paragraph)
        if title in PARTS:
            rows, numbers = audit.rows[start + 1 : end], audit.numbers[start + 1 : end]
            sections[title] = replace(audit, rows=rows, numbers=numbers, decimal=".")
        start = end
    return sections
