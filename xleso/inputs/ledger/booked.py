"""Read the record of closes, and hold a booked grant to the inputs on which it was valued.

A close is three blocks: its facts, the periods that it added, and its grants with a total.
"""

import sys
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from xleso.accounting.booked import Booked, BookedGrant, Opening, Period
from xleso.errors import InputError
from xleso.inputs.ledger.book import paragraphs
from xleso.inputs.ledger.columns import COLUMNS, LEDGER
from xleso.inputs.ledger.records import NONE, CellReader, Record
from xleso.inputs.ledger.settings import OWN_TO_A_ROW
from xleso.inputs.ledger.vesting import Schedule
from xleso.tables import cells
from xleso.tables.dates import parse_date
from xleso.tables.table import Table

CLOSE, PERIODS, GRANTS, TOTAL = "Close", "Periods booked", "Grants booked", "Total"
FACTS = (
    "Closed on", "Year opened after", "Modifications then", "Liability then", "Paid then",
    "Moved to the liability since", "That day was a close", "Policy", "Booked by xleso",
    "Forfeitures recorded", "Fingerprint", "Expense fingerprint",
)  # fmt: skip
AMOUNTS = (
    "Cumulative cost", "Of which modifications", "Of which paid above value", "Liability",
    "Liability paid", "Bought back", "Cost at year start",
)  # fmt: skip
VALUES = {
    "fair_value": "Fair values", "value": "Values", "expected_life": "Expected lives",
    "std_error": "Simulation errors", "service_period": "Service periods",
}  # fmt: skip
TEXTS = ("Engine", *VALUES.values(), "Market", "Measured", "Facts", "Plan-wide")

# These say nothing of a unit's worth. A change in the first group is an event, not a correction.
FACT_COLUMNS = (
    "grant_id", "holder", "department", "status", "forfeiture_rate", "revised_forfeiture_rate",
    "revision_date", "forfeited", "forfeiture_date",
)  # fmt: skip
_NOT_VALUED = (*FACT_COLUMNS, "options", "service_start", "retirement_date", "settlement")
_USUAL = {
    "method": "grid", "award_type": "option", "settlement": "shares", "condition": "service",
    "dividend_equivalents": False,
}  # fmt: skip


def read_record(table: Table) -> list[Booked]:
    """Every close in `table`, from the first to the last."""
    closes: list[Booked] = []
    blocks = [(rows[0][0], rows[1:]) for rows in paragraphs(table)]
    blocks = [(title, rows) for title, rows in blocks if title in (CLOSE, PERIODS, GRANTS)]
    try:
        for at in range(0, len(blocks), 3):
            titles, parts = zip(*blocks[at : at + 3], strict=True)
            if titles != (CLOSE, PERIODS, GRANTS):
                raise ValueError("a close lacks a part")
            closes.append(_close(table, closes[-1].periods if closes else (), *parts))
    except (ValueError, TypeError, KeyError, IndexError) as error:
        after = f" after that of {closes[-1].day}" if closes else ""
        raise InputError(
            f"{table.source}: the record of the close{after} has been edited or cut short "
            f"({error}). Restore it from a saved copy."
        ) from None
    return closes


def _close(
    table: Table,
    earlier: Sequence[Period],
    facts: cells.Rows,
    periods: cells.Rows,
    grants: cells.Rows,
) -> Booked:
    told = {row[0]: row[1] for row in facts}
    day, opened, *amounts, was_close, rules, version, losses, of_values, of_expense = (
        told[name] for name in FACTS
    )
    modification, liability, paid, moved = map(cents, amounts)
    start = parse_date("date", opened)
    opening = Opening(start, modification, liability, paid, was_close == "yes", moved)
    booked = Booked(
        parse_date("date", day),
        opening,
        [*earlier, *map(read_period, periods[1:])],
        dict(_grants(table, grants[0], grants[1:-1])),
        rules,
        version,
        {"yes": True, "no": False}.get(losses),
        of_values or "",
        of_expense or "",
    )
    sums = [sum(grant.balances[i] for grant in booked.grants.values()) for i in range(6)]
    total = dict(zip(grants[0], grants[-1], strict=True))
    if grants[-1][0] != TOTAL or sums != [cents(total[name]) for name in AMOUNTS[:6]]:
        raise ValueError("its grants do not add up to their total")
    return checked(booked)


def checked(booked: Booked) -> Booked:
    last, total = booked.periods[-1], sum(grant.balances[0] for grant in booked.grants.values())
    if last.end != booked.day or cents(last.cumulative) != total:
        raise ValueError("its grants do not add up to its last period")
    return booked


def read_period(row: Sequence[Any]) -> Period:
    expense, catch_up, cumulative, to_come = (cents(cell) / 100 for cell in row[2:6])
    end = parse_date("date", row[1])
    return Period(str(row[0]), end, expense, catch_up, cumulative, to_come, int(row[6]))


def cents(cell: Any) -> float:
    return float(round(100 * float(cell or 0)))


def read_inputs(table: Table, header: Sequence[object], rows: cells.Rows) -> list[Record]:
    """The cells under a ledger's own column names, as we wrote them."""
    own = replace(table, rows=rows, numbers=list(range(len(rows))), decimal=".")
    return CellReader(own, "point").records([x if x in COLUMNS else None for x in header], LEDGER)


def _grants(
    table: Table, header: Sequence[Any], rows: cells.Rows
) -> Iterator[tuple[str, BookedGrant]]:
    whole: cells.Rows = []
    for row in rows:
        if row[0] is None:  # text that was too long for one cell runs on below it
            whole[-1] = [a if b is None else a + b for a, b in zip(whole[-1], row, strict=True)]
        else:
            whole.append(row)
    for row, inputs in zip(whole, read_inputs(table, header, whole), strict=True):
        cell = dict(zip(header, row, strict=True))
        *balances, opening = (cents(cell.get(name)) for name in AMOUNTS)
        facts, plan_wide = cell.get("Facts"), cell.get("Plan-wide") or ""
        values = {
            key: array("d", _figures(cell[name])) for key, name in VALUES.items() if cell.get(name)
        }
        yield str(row[0]), BookedGrant(
            tuple(balances),
            opening,
            str(cell.get("Department") or ""),
            None if facts == "?" else _pairs(facts),
            inputs,
            None if plan_wide == "?" else _names(plan_wide),
            sys.intern(str(cell.get("Engine") or "")),
            values,
            _figures(cell["Market"]) if cell.get("Market") else (),
            {key: _figures(text) for key, text in _pairs(cell.get("Measured")).items()},
        )  # fmt: skip


def _figures(cell: object) -> tuple[float, ...]:
    return tuple(map(float, str(cell).split(";")))


@lru_cache(maxsize=1024)  # most grants say the same, and can share one
def _names(cell: str) -> frozenset[str]:
    return frozenset(cell.split())


@lru_cache(maxsize=1024)
def _pairs(cell: Any) -> Mapping[str, str]:
    return dict(pair.split("=") for pair in (cell or "").split("|") if pair)


def defaults_then(booked: BookedGrant, record: Record, defaults: Record) -> Record:
    """What fills a booked grant's blanks: for its value, the assumptions that it was valued on."""
    then = {name: cell for name, cell in booked.inputs.items() if name not in _NOT_VALUED}
    plan_wide = booked.plan_wide
    if plan_wide is None:  # 0.1.0 did not say, and knew a rate after vesting only as exit_rate
        renamed = ("exit_rate",) * ("post_vesting_exit_rate" in record)
        plan_wide = frozenset(then).difference(OWN_TO_A_ROW, renamed)
    method = then.get("method", "grid")
    is_remade = record.get("method", method) != method
    today = {k: x for k, x in defaults.items() if k in _NOT_VALUED or k in then or is_remade}
    return today | {name: cell for name, cell in then.items() if name in plan_wide}


def edits(booked: BookedGrant, record: Record) -> tuple[list[str], bool]:
    """The columns in which the row differs from the booked one, and whether its value may."""
    then, now = _plain(booked.inputs), _plain(record)
    names = [name for name in {**then, **now} if then.get(name) != now.get(name)]
    return names, any(name not in _NOT_VALUED for name in names)


def _plain(record: Mapping[str, Any]) -> Record:
    return {
        name: cell.text if isinstance(cell, Schedule) else cell
        for name, cell in record.items()
        if name not in FACT_COLUMNS and cell is not NONE and cell != _USUAL.get(name)
    }
