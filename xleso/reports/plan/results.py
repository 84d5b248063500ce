"""A valued plan: totals, grants, tranches and problems."""

import hashlib
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from xleso.accounting.activity import Activity
from xleso.accounting.expense import Expense
from xleso.accounting.history.estimates import Experience
from xleso.accounting.journal import Department, Line, by_department, journal
from xleso.accounting.reconciliation import TrueUp, true_ups
from xleso.inputs.ledger import Ledger, Problem
from xleso.plans.tranches import listed
from xleso.plans.valuation import GrantValue, PlanValue, column, grant_totals
from xleso.sheets.sheet import (
    COUNT,
    DATE,
    MONEY,
    PRICE,
    TEXT,
    YEARS,
    Block,
    Cell,
    Column,
    Field,
    Fields,
    Formula,
    Note,
    Sheet,
    Table,
)
from xleso.terms import Interval

# An error rather than a text or a blank, so that no formula that uses a total can skip it.
MISSING = Formula("=NA()", "#N/A")
GRANT = Column("Grant", TEXT)
OPTIONS = Column("Options", COUNT)
MAX_TRANCHE_ROWS = 1_048_000  # Excel's rows, less room for the headings
LIMITS = ("Standard error", "Lower limit", "Upper limit")
MEANINGS = (
    "Fair value is the value given that an option vests, as ASC 718 and IFRS 2 ask. Value also "
    "allows for the chance of leaving before vesting."
)


@dataclass(frozen=True)
class PlanRun:
    """All that one valuation of a ledger found. `problems` include the engines' refusals."""

    ledger: Ledger
    plan: PlanValue
    interval: Interval | None
    expense: Expense | None
    problems: Sequence[Problem]
    warnings: Sequence[str]
    experience: Experience | None = None

    @property
    def complete(self) -> bool:
        return not self.problems

    @cached_property
    def totals(self) -> Sequence[tuple[float, float]]:
        """Each grant's fair value and value."""
        each = (grant_totals(self.plan.grants, name) for name in ("fair_value", "value"))
        return list(zip(*each, strict=True))

    @cached_property
    def fair_value(self) -> float:
        """Of the grants that were valued."""
        return math.fsum(fair_value for fair_value, _ in self.totals)

    @cached_property
    def value(self) -> float:
        return math.fsum(value for _, value in self.totals)

    @cached_property
    def tranches(self) -> int:
        return sum(len(value.valuations) for value in self.plan.grants)

    @property
    def closed(self) -> Expense | None:
        """The expense, if it is fit to book: complete, and no forecast."""
        is_fit = self.complete and self.ledger.settings.policy.reporting_date
        return self.expense if is_fit else None

    @cached_property
    def true_ups(self) -> Sequence[TrueUp]:
        return true_ups(self.closed, self.ledger.corrections) if self.closed else []

    @cached_property
    def departments(self) -> Sequence[Department]:
        return by_department(self.closed) if self.closed else []

    @cached_property
    def journal(self) -> Sequence[Line]:
        return journal(self.closed, self.ledger.settings.accounts) if self.closed else []

    @cached_property
    def activity(self) -> Activity | None:
        return Activity(self.closed, self.ledger.settings.share_price) if self.closed else None

    @cached_property
    def fingerprint(self) -> str:
        """Changes if any binary digit of any tranche's options, value or fair value does."""
        digest = hashlib.sha256()
        for at in range(0, len(self.plan.grants), 1000):
            some = self.plan.grants[at : at + 1000]
            options = np.concatenate([value.grant.tranches.options for value in some])
            digest.update(
                np.column_stack(
                    [options, column(some, "value"), column(some, "fair_value")]
                ).tobytes()
            )
        return digest.hexdigest()[:16]

    @cached_property
    def expense_fingerprint(self) -> str | None:
        """Changes if a cent of any grant's close does, or of any period's expense."""
        if self.expense is None or not self.complete:
            return None
        close = self.expense.close
        periods = [(x.end.toordinal(), round(100 * x.expense)) for x in self.expense.periods]
        digest = hashlib.sha256(repr((close.day.toordinal(), periods)).encode())
        for cents in (*close.now, *close.before, (100 * close.year_to_date).round()):
            digest.update(cents.astype("<i8").tobytes())
        return digest.hexdigest()[:16]

    def total(self, amount: Cell) -> Cell:
        return amount if self.complete else MISSING

    def status(self) -> Note:
        valued, rows = len(self.plan.grants), len(self.ledger.records)
        if self.problems:
            return Note(
                f"INCOMPLETE: {valued:,} of {rows:,} grants were valued, and there are no totals. "
                f"Problems to mend: {len(self.problems):,}.",
                "error",
            )
        if self.warnings:
            count = len(self.warnings)
            return Note(f"Every grant was valued. Warnings to read: {count:,}.", "warning")
        return Note("Every grant was valued, with no warnings.")


class Rows(Sequence[Sequence[Cell]]):
    """Rows that are made as they are written, so that a long table takes no memory."""

    def __init__(self, count: int, make: Callable[[], Iterable[Sequence[Cell]]]) -> None:
        self.size, self.make = count, make

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[Sequence[Cell]]:
        return iter(self.make())

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]


def totals(run: PlanRun) -> Fields:
    """Always the same rows, so that references to them survive a rerun."""
    grants, interval = run.plan.grants, run.interval
    level = f"{100 * run.ledger.settings.confidence:g}%"
    level += " skewed" * (run.ledger.settings.interval == "skewed")
    error, lower, upper = ends(interval)
    why = "From the estimated volatility" if interval else "No volatility has standard errors"
    noise = math.fsum(value.simulation_error for value in grants)
    options = sum(value.grant.options for value in grants)
    figures = [
        ("Total fair value", run.fair_value, MONEY, "Before forfeitures", "total_fair_value"),
        ("Standard error", error, MONEY, why, ""),
        ("Lower limit", lower, MONEY, f"{level} confidence", ""),
        ("Upper limit", upper, MONEY, f"{level} confidence", ""),
        ("Simulation error", noise or None, MONEY, "Of grants valued by lsm", ""),
        ("Total value", run.value, MONEY, "After the chance of leaving unvested", "total_value"),
        ("Options", options, COUNT, "", "total_options"),
    ]
    return Fields(
        [
            Field(label, run.total(figure), form, note * run.complete, name and f"xleso_{name}")
            for label, figure, form, note, name in figures
        ]
    )


def ends(interval: Interval | None) -> tuple[Cell, Cell, Cell]:
    return (interval.std_error, interval.lower, interval.upper) if interval else (None, None, None)


def _limits(run: PlanRun, form: str) -> list[Column]:
    """The columns of a confidence interval, if any grant has one."""
    if all(value.gradients[0] is None for value in run.plan.grants):
        return []
    return [Column(name, form) for name in LIMITS]


def grants_table(run: PlanRun) -> Table:
    limits = _limits(run, MONEY)

    def row(value: GrantValue) -> list[Cell]:
        grant, fair, worth = value.grant, value.total(), value.total("value")
        return [
            grant.id, grant.options, grant.grant_date, value.engine,
            len(grant.tranches), value.expected_life, worth / grant.options, fair / grant.options,
            worth, fair,
            *(ends(value.interval(run.ledger.settings.confidence)) if limits else ()),
        ]  # fmt: skip

    columns = [
        GRANT,
        OPTIONS,
        Column("Grant date", DATE),
        Column("Method"),
        Column("Tranches", COUNT),
        Column("Expected life", YEARS, "years"),
        Column("Value per option", PRICE),
        Column("Fair value per option", PRICE),
        Column("Total value", MONEY),
        Column("Total fair value", MONEY),
        *limits,
    ]
    grants = run.plan.grants
    return Table(columns, Rows(len(grants), lambda: map(row, grants)), "By grant", "xleso_grants")


def tranches_table(run: PlanRun) -> Table:
    limits, confidence = _limits(run, PRICE), run.ledger.settings.confidence
    simulated = any(value.simulation_error for value in run.plan.grants)

    def rows() -> Iterator[list[Cell]]:
        for value in run.plan.grants:
            names = ("expected_life", "value", "fair_value", "std_error")
            each = zip(
                value.grant.tranches, *(listed(value.valuations, x) for x in names), strict=True
            )
            for index, (tranche, life, worth, fair, error) in enumerate(each):
                yield [
                    value.grant.id, tranche.number, tranche.options, tranche.vesting,
                    tranche.vesting_date, life, worth, fair, tranche.options * fair,
                    *(ends(value.tranche_interval(index, confidence)) if limits else ()),
                    *([error or None] if simulated else ()),
                ]  # fmt: skip

    columns = [
        GRANT,
        Column("Tranche", COUNT),
        OPTIONS,
        Column("Vesting", YEARS, "years"),
        Column("Vesting date", DATE),
        Column("Expected life", YEARS, "years"),
        Column("Value per option", PRICE),
        Column("Fair value per option", PRICE),
        Column("Total fair value", MONEY),
        *limits,
        *([Column("Simulation error of value", PRICE)] if simulated else ()),
    ]
    return Table(columns, Rows(run.tranches, rows), name="xleso_tranches")


def _tranches_by_grant(run: PlanRun) -> Table:
    def row(value: GrantValue) -> list[Cell]:
        grant, each = value.grant, listed(value.valuations, "fair_value")
        first, last = grant.tranches[0].vesting_date, grant.tranches[-1].vesting_date
        return [
            grant.id,
            len(each),
            grant.options,
            first,
            last,
            min(each),
            max(each),
            value.total(),
        ]

    columns = [GRANT, Column("Tranches", COUNT), OPTIONS]
    columns += [Column(f"{end} vesting date", DATE) for end in ("First", "Last")]
    columns += [Column(f"{end} fair value per option", PRICE) for end in ("Lowest", "Highest")]
    rows = Rows(len(run.plan.grants), lambda: map(row, run.plan.grants))
    return Table([*columns, Column("Total fair value", MONEY)], rows)


def results_sheet(run: PlanRun) -> Sheet:
    blocks: list[Block] = [run.status(), totals(run), grants_table(run)]
    return Sheet("Results", "Plan valuation", blocks, f"From {run.ledger.source}. {MEANINGS}")


def tranches_sheet(run: PlanRun) -> Sheet:
    if run.tranches > MAX_TRANCHE_ROWS:
        note = (
            f"SUMMARISED BY GRANT: the plan's {run.tranches:,} tranches would not fit on a sheet. "
            "The command's --json lists each one."
        )
        blocks: list[Block] = [run.status(), Note(note, "warning"), _tranches_by_grant(run)]
        return Sheet("Tranches", "Value by tranche", blocks)
    subtitle = "Expected life is given vesting. Any limits are those of fair value per option."
    return Sheet("Tranches", "Value by tranche", [run.status(), tranches_table(run)], subtitle)


def problems_sheet(run: PlanRun) -> Sheet:
    columns = [Column("Kind"), Column("Where"), Column("Row", "0"), GRANT, Column("Column")]
    rows: list[list[Cell]] = [["Problem", *problem] for problem in run.problems]
    rows += [["Warning", None, None, None, None, warning] for warning in run.warnings]
    table = Table([*columns, Column("What to look at", width=70)], rows, name="xleso_problems")
    subtitle = "A problem keeps its row out of the results. A warning does not."
    return Sheet("Problems", "Problems and warnings", [run.status(), table], subtitle)
