"""The audit sheet: all that is needed to get the same digits again. `xleso value` reads it back."""

import platform
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from importlib.metadata import version

from xleso.inputs.ledger.book import AUDIT, AUDIT_TITLE
from xleso.inputs.ledger.columns import COLUMNS
from xleso.inputs.ledger.event_columns import EVENT_COLUMNS, FORFEITURE_COLUMNS
from xleso.inputs.ledger.records import Record
from xleso.plans.award_methods import SIMULATED
from xleso.reports.plan.history import history_blocks
from xleso.reports.plan.record import exact, record_blocks
from xleso.reports.plan.results import PlanRun, Rows
from xleso.sheets.sheet import COUNT, MONEY, Block, Column, Field, Fields, Note, Sheet, Table
from xleso.version import __version__

LISTED_PROBLEMS = 100
_version = cache(version)


def audit_sheet(run: PlanRun) -> Sheet:
    ledger = run.ledger
    facts = [
        Field("Source", ledger.source),
        Field("Grants valued", len(run.plan.grants), COUNT, f"Of {len(ledger.records):,}"),
        Field("Tranches", run.tranches, COUNT, f"{run.plan.distinct_tranches:,} needed an engine"),
        Field("Total fair value", run.total(run.fair_value), MONEY),
        Field("Fingerprint", run.fingerprint, note="The same only if every tranche's digits are"),
        Field("Expense fingerprint", run.expense_fingerprint, note="And this if every cent is"),
        Field("xleso", __version__),
        Field("Python", platform.python_version()),
        *(Field(name, _version(name)) for name in ("NumPy", "SciPy", "Numba")),
        Field("Platform", f"{platform.system()} {platform.machine()}"),
    ]
    settings = asdict(ledger.settings)
    settings = (
        settings.pop("policy")
        | settings.pop("accounts")._asdict()
        | settings
        | {"decimal": "point"}
    )
    settings["compare_models"] = "".join(f"{name};" for name in settings["compare_models"]) or None
    problems = [str(problem) for problem in run.problems[:LISTED_PROBLEMS]]
    if len(run.problems) > LISTED_PROBLEMS:
        problems.append("The Problems sheet has the rest.")
    blocks: list[Block] = [
        run.status(),
        Fields(facts, "Run"),
        Fields([Field(name, exact(value)) for name, value in settings.items()], "Assumptions"),
        Note("Problems and warnings", "heading"),
        *map(Note, [*problems, *run.warnings] or ["None."]),
    ]
    if run.experience:
        blocks += history_blocks(run.experience)
    if ledger.ranges:
        width = max(len(rows[0]) for rows in ledger.ranges.values() if rows)
        rows = [
            [exact(cell) for cell in row]
            for name, block in ledger.ranges.items()
            for row in (["name", name], *block)
        ]
        headers = ["Label", "Value", *[""] * (width - 2)]
        blocks.append(Table([Column(header) for header in headers], rows, "Models"))
    if ledger.forfeitures:
        blocks.append(_records("Forfeitures", list(FORFEITURE_COLUMNS), ledger.forfeitures))
    if ledger.event_records:
        blocks.append(_records("Events", list(EVENT_COLUMNS), ledger.event_records))
    if ledger.prior:
        blocks += record_blocks([ledger.prior])
    blocks.append(_records("Grants", list(COLUMNS), _spelt_out(run)))
    subtitle = (
        "Every input as it was read, with plan-wide assumptions filled in, and the last close. To "
        "get the same digits again, run `xleso value` on this workbook with `--sheet Audit` and "
        "compare fingerprints."
    )
    return Sheet(AUDIT, AUDIT_TITLE, blocks, subtitle)


def _spelt_out(run: PlanRun) -> list[Record]:
    """The ledger's records, with the defaults that a later release might change."""
    grants = run.ledger.grants
    simulated = (grant for grant in grants if grant.method.name.startswith(SIMULATED))
    seeds = {grant.id: {"seed": grant.method.seed_in_use} for grant in simulated}
    return [
        record
        if "method" in record and record.get("grant_id") not in seeds
        else {"method": "grid"} | record | seeds.get(record.get("grant_id", ""), {})
        for record in run.ledger.records
    ]


def _records(title: str, order: Sequence[str], records: Sequence[Record]) -> Table:
    used = set().union(*records)
    names = [name for name in order if name in used]
    rows = Rows(len(records), lambda: ([exact(r.get(name)) for name in names] for r in records))
    return Table([Column(name) for name in names], rows, title)
