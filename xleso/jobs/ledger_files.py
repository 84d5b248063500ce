"""A ledger with the files that go with it, for the commands and for Python."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from xleso.inputs.ledger.book import (
    AUDIT,
    LedgerBook,
    is_audit,
    read_events,
    read_named,
    read_prior,
)
from xleso.jobs.format import ABOUT, check_format
from xleso.tables.files import read_book, read_tables
from xleso.tables.table import Table


def read_ledger_file(path: Path, sheet: str | None, encoding: str | None) -> dict[str, Table]:
    """To run a close again, only its audit record: the other results may be too long to read."""
    if sheet is not None and sheet.strip().casefold() == AUDIT.casefold():
        sheets = read_named(path, (AUDIT, ABOUT), encoding)
        if AUDIT in sheets and is_audit(sheets[AUDIT]):
            return sheets
    return read_book(path, encoding=encoding)


def ledger_book(
    sheets: Mapping[str, Table],
    folder: Path | None,
    assumptions: Mapping[str, object],
    sheet: str | None = None,
    *,
    models: Path | None = None,
    events: Sequence[Path | Table] = (),
    prior: Path | None = None,
    encoding: str | None = None,
) -> LedgerBook:
    check_format({name: sheets[name].rows for name in sheets if name.title() == ABOUT})
    return LedgerBook(
        sheets,
        sheet,
        folder,
        list(read_tables(models)) if models else [],
        [each if isinstance(each, Table) else read_events(each, encoding) for each in events],
        read_prior(prior) if prior else None,
        assumptions,
    )
