"""A ledger in and its results out, as pandas frames. No cell or command imports this."""

import os
import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from xleso.accounting.expense import Period
from xleso.accounting.history.estimates import Estimate
from xleso.errors import refuse
from xleso.inputs.ledger import Problem
from xleso.inputs.ledger.book import LedgerBook
from xleso.jobs import Outcome, history
from xleso.jobs.ledger_files import ledger_book, read_ledger_file
from xleso.jobs.value import value_plan
from xleso.sheets.output import check_output
from xleso.tables.table import Table, table_from_rows

File: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = pd.DataFrame | File

_TEXTS = ("warnings", "errors")
# What a table has when it has no rows, so that a caller's code need not ask.
_COLUMNS = {
    "tranches": ("grant_id", "options", "vesting", "vesting_date", "value", "fair_value"),
    "grants": ("grant_id", "options", "engine", "total_value", "total_fair_value"),
    "expense": Period._fields,
    "problems": Problem._fields,
    "history": (*Estimate._fields, "method"),
}


class LedgerResult:
    """Each key of the command's JSON as an attribute, and each of its tables as a DataFrame.

    `expense` is the table of periods. `data` is the JSON itself.
    """

    tranches: pd.DataFrame
    grants: pd.DataFrame
    expense: pd.DataFrame
    problems: pd.DataFrame

    def __init__(self, data: Mapping[str, Any]) -> None:
        self.data = data

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("data", ()):
            raise AttributeError(f"A ledger's result has no {name!r}.")
        value = self.data[name]
        if name == "expense":
            value = value["periods"] if value else []
        if name in ("roll_forward", "models") and value is not None:
            value = pd.DataFrame.from_dict(value, orient="index")
        if isinstance(value, Sequence) and not isinstance(value, str) and not name.endswith(_TEXTS):
            value = list(value)
            value = pd.json_normalize(value) if value else pd.DataFrame(columns=_COLUMNS.get(name))
        setattr(self, name, value)
        return value

    def __dir__(self) -> list[str]:
        return sorted({"data", *self.data})

    def __repr__(self) -> str:
        return f"<LedgerResult: {', '.join(self.data)}>"


def value_ledger(
    source: Source,
    *,
    events: Source | None = None,
    prior: File | None = None,
    out: File | None = None,
    models: File | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    executor: Executor | None = None,
    **settings: object,
) -> LedgerResult:
    """Value a ledger as `xleso value` does. `settings` are plan-wide assumptions and settings.

    A frame's rows are numbered as in a file, with the headings as row 1. Warnings are issued, and
    so is one for bad rows: a sum over the frames would otherwise pass over them in silence.
    """
    assumptions = {name: _cell(value) for name, value in settings.items()}
    book = _book(source, assumptions, events, prior, models, sheet, encoding)
    target = None if out is None else _path("out", out)
    given = (source, events, prior, models)
    inputs = [Path(each) for each in given if isinstance(each, str | os.PathLike)]
    if target:
        check_output(target, ".xlsx", inputs)
    outcome = value_plan(book, assumptions=assumptions, executor=executor, sheets=bool(target))
    if target:
        from xleso.sheets.xlsx import write_xlsx

        check_output(target, ".xlsx", book.files)
        write_xlsx(outcome.sheets, target)
    return _result(outcome)


def calibrate_ledger(
    source: Source,
    *,
    events: Source | None = None,
    models: File | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    **settings: object,
) -> LedgerResult:
    """Assumptions from a ledger's own history, as `xleso calibrate` gives them."""
    assumptions = {name: _cell(value) for name, value in settings.items()}
    book = _book(source, assumptions, events, None, models, sheet, encoding)
    return _result(history.calibrate_ledger(book, assumptions=assumptions))


def _book(
    source: Source, assumptions: Mapping[str, object], events: Source | None, prior: File | None,
    models: File | None, sheet: str | None, encoding: str | None,
) -> LedgerBook:  # fmt: skip
    if isinstance(source, pd.DataFrame):
        sheets, folder = {"Grants": _table("source", source)}, None
    else:
        path = _path("source", source, "a DataFrame or a path")
        sheets, folder = read_ledger_file(path, sheet, encoding), path.parent
    facts: list[Path | Table] = []
    if isinstance(events, pd.DataFrame):
        facts = [_table("events", events)]
    elif events is not None:
        facts = [_path("events", events, "a DataFrame or a path")]
    files = {"models": models, "prior": prior}
    paths = {name: _path(name, file) for name, file in files.items() if file is not None}
    return ledger_book(sheets, folder, assumptions, sheet, events=facts, encoding=encoding, **paths)


def _result(outcome: Outcome) -> LedgerResult:
    notes = list(outcome.warnings)
    if outcome.errors:
        count, first = len(outcome.errors), outcome.errors[0]
        notes.append(f"The result is incomplete: see its problems ({count:,}). The first: {first}")
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return LedgerResult(outcome.data)


def _path(argument: str, source: object, kind: str = "a path") -> Path:
    if not isinstance(source, str | os.PathLike):
        raise refuse(argument, f"must be {kind}, not a {type(source).__name__}.")
    return Path(source)


def _table(argument: str, frame: pd.DataFrame) -> Table:
    if frame.columns.nlevels > 1:
        raise refuse(argument, "has several rows of headings. Give each column one name.")
    # An index with a name is data, such as grant_id.
    if named := [name for name in frame.index.names if name not in (None, *frame.columns)]:
        frame = frame.reset_index(named)
    columns = [[_cell(x) for x in (name, *column.array)] for name, column in frame.items()]
    name = "the DataFrame" if argument == "source" else f"the DataFrame of {argument}"
    return replace(table_from_rows(zip(*columns, strict=True), name), decimal=".")


def _cell(value: Any) -> object:
    """As a sheet would hold it."""
    if isinstance(value, list | tuple | np.ndarray):
        return ";".join(map(str, value))
    if pd.isna(value) is True:
        return None
    if isinstance(value, pd.Timestamp | np.datetime64):
        return pd.Timestamp(value).tz_localize(None).to_pydatetime(warn=False)
    if isinstance(value, np.float32 | np.float16):
        return float(str(value))  # 0.3, not 0.30000001
    return value.item() if isinstance(value, np.generic) else value
