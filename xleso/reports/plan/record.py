"""The record of a close: all that the next one needs. `inputs.ledger.booked` reads it back."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import zip_longest
from typing import Any

from xleso.accounting.booked import GONE, Booked, BookedGrant, facts, figures_of
from xleso.accounting.expense import Expense
from xleso.accounting.footnote import market_figures
from xleso.accounting.journal import departments
from xleso.inputs.ledger import booked as names
from xleso.inputs.ledger.book import BOOKED, BOOKED_TITLE, CARRIED, CARRIED_TITLE
from xleso.inputs.ledger.columns import COLUMNS
from xleso.inputs.ledger.records import Bad
from xleso.inputs.ledger.vesting import Schedule, exact_text
from xleso.reports.plan.close import NO_CLOSE
from xleso.reports.plan.expense import PERIOD_COLUMNS
from xleso.reports.plan.results import GRANT, PlanRun, Rows
from xleso.sheets.sheet import MONEY, TEXT, Block, Cell, Column, Field, Fields, Sheet, Table
from xleso.version import __version__

MAX_TEXT = 8000  # in one cell, as Excel takes it from a button


def booking(run: PlanRun, expense: Expense) -> Booked:
    """What the run's close books."""
    close, ledger, plan = expense.close, run.ledger, expense.plan
    records = {record.get("grant_id"): record for record in ledger.records}
    openings = (close.now.cost - (100 * close.year_to_date).round()).tolist()
    balances = zip(*(each.tolist() for each in close.now), strict=True)
    grants = {}
    for index, (name, amounts, opening, department) in enumerate(
        zip(close.ids, balances, openings, departments(expense), strict=True)
    ):
        fixed: dict[str, Any] = {}
        if index < len(plan.grants):
            grant, value = plan.grants[index], plan.values[index]
            fixed["facts"] = facts(grant, plan.events.get(name, ()), close.day, plan.policy)
            fixed["measured"] = expense.tally.measured.get(index, {})
            if grant.grant_date and grant.grant_date <= close.day:
                fixed |= {"inputs": records[name], "plan_wide": ledger.plan_wide[name]}
                if grant.method.name != "given":
                    fixed["engine"] = value.engine
                    fixed["values"] = figures_of(value)
                fixed["market"] = market_figures(value, ledger.kept.get(name))
        grants[name] = BookedGrant(amounts, opening, department, **fixed)
    for name, then in expense.prior.grants.items() if expense.prior else ():
        if then.inputs and name not in records:  # its value is kept, in case the row comes back
            now = grants.get(name, BookedGrant())
            grants[name] = replace(then, balances=now.balances, opening=now.opening, facts=GONE)
    return Booked(
        close.day,
        close.opening,
        [period for period in expense.periods if period.end <= close.day],
        grants,
        plan.policy.rules,
        __version__,
        plan.first_loss <= close.day.toordinal(),
        run.fingerprint,
        run.expense_fingerprint or "",
    )


def carried_sheet(run: PlanRun) -> Sheet:
    if not run.closed:
        return Sheet(CARRIED, CARRIED_TITLE, [], NO_CLOSE)
    subtitle = "The next close reads this sheet when it is given this file with --prior."
    return Sheet(CARRIED, CARRIED_TITLE, record_blocks([booking(run, run.closed)]), subtitle)


def booked_sheet(closes: Sequence[Booked]) -> Sheet:
    subtitle = (
        "Close period adds to this record, and Reopen period takes off its last close. It is the "
        "only copy of what was booked: do not edit, rename or delete it."
    )
    return Sheet(BOOKED, BOOKED_TITLE, record_blocks(closes), subtitle, record=True)


def record_blocks(closes: Sequence[Booked]) -> list[Block]:
    """A later close only adds blocks, so writing it puts no earlier one at risk."""
    blocks: list[Block] = []
    for at, booked in enumerate(closes):
        opening, told = booked.opening, {True: "yes", False: "no", None: None}
        amounts = (opening.modification, opening.liability, opening.paid, opening.moved_late)
        cells = (
            booked.day, opening.day, *(cents / 100 for cents in amounts), told[opening.is_booked],
            booked.rules, booked.version, told[booked.has_losses], booked.fingerprint,
            booked.expense_fingerprint,
        )  # fmt: skip
        fields = [Field(name, x, MONEY) for name, x in zip(names.FACTS, cells, strict=True)]
        periods = booked.periods[len(closes[at - 1].periods) if at else 0 :]
        blocks += [Fields(fields, names.CLOSE), Table(PERIOD_COLUMNS, periods, names.PERIODS)]
        blocks.append(_grants_table(booked.grants))
    return blocks


def _grants_table(grants: Mapping[str, BookedGrant]) -> Table:
    used = set().union(*(grant.inputs for grant in grants.values()))
    inputs = [name for name in COLUMNS if name in used and name not in names.FACT_COLUMNS]
    columns = [GRANT, Column("Department", TEXT), *(Column(x, MONEY) for x in names.AMOUNTS)]
    columns += [*map(Column, inputs), *(Column(x, TEXT, width=24) for x in names.TEXTS)]

    def rows() -> Iterator[list[Cell]]:
        for name, grant in grants.items():
            amounts = [cents / 100 for cents in (*grant.balances, grant.opening)]
            row = [name, grant.department, *amounts, *(exact(grant.inputs.get(x)) for x in inputs)]
            for piece in _texts(grant):
                yield [*row, *piece]
                row = [None] * len(row)

    sums = [sum(grant.balances[i] for grant in grants.values()) / 100 for i in range(6)]
    count = sum(len(_texts(grant)) for grant in grants.values())
    return Table(columns, Rows(count, rows), names.GRANTS, total=[names.TOTAL, None, *sums])


def _texts(grant: BookedGrant) -> list[tuple[str | None, ...]]:
    """The cells under `names.TEXTS`, in as many rows as the longest needs."""
    texts = [
        grant.engine,
        *(_listed(grant.values.get(key, ())) for key in names.VALUES),
        ";".join(map(repr, grant.market)),
        "|".join(f"{key}={';'.join(map(repr, x))}" for key, x in grant.measured.items()),
        "?" if grant.facts is None else "|".join(f"{key}={x}" for key, x in grant.facts.items()),
        "?" if grant.plan_wide is None else " ".join(sorted(grant.plan_wide)),
    ]
    if max(map(len, texts)) <= MAX_TEXT:
        return [tuple(texts)]
    pieces = [[text[at : at + MAX_TEXT] for at in range(0, len(text), MAX_TEXT)] for text in texts]
    return list(zip_longest(*pieces))


def _listed(figures: Sequence[float]) -> str:
    return ";".join(repr(float(figure)) for figure in figures)


def exact(value: Any) -> Cell:
    """A cell that reads back as `value`. An .xlsx keeps 16 digits and Excel's editor 15."""
    if isinstance(value, float):
        return value if float(f"{value:.15g}") == value else repr(value)
    if isinstance(value, Schedule):
        return value.text
    if isinstance(value, tuple):
        return exact(value[0]) if len(value) == 1 else ";".join(map(exact_text, value))
    if isinstance(value, Bad):
        return f"unread: {value.cell}"[:1000]
    return value if value is None or isinstance(value, str | int | date) else str(value)
