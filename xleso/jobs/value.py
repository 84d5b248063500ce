"""Value a ledger: what the "Value plan" button and `xleso value` both run."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from itertools import islice

from xleso.accounting.activity import OPTIONS
from xleso.accounting.booked import valuations_of
from xleso.accounting.expense import expense_of
from xleso.accounting.plan import Plan
from xleso.errors import InputError, refuse, suggestion
from xleso.inputs.ledger import Ledger, ledger_in
from xleso.inputs.ledger.book import LedgerBook
from xleso.inputs.ledger.problems import NAMED_GRANTS, named_grants
from xleso.jobs import Book, Outcome, Progress, silent
from xleso.jobs.format import check_format
from xleso.plans.comparison import Comparison, compare
from xleso.plans.sensitivities import Sensitivities, sensitivities
from xleso.plans.skewed import with_skewed_intervals
from xleso.plans.valuation import GrantValue, value_grants
from xleso.reports.plan import close as plan_close
from xleso.reports.plan import expense as plan_expense
from xleso.reports.plan import results
from xleso.reports.plan import studies as plan_studies
from xleso.reports.plan.audit import audit_sheet
from xleso.reports.plan.data import plan_data
from xleso.reports.plan.footnote import footnote_sheet
from xleso.reports.plan.recompute import recompute_sheet
from xleso.reports.plan.record import carried_sheet
from xleso.reports.plan.results import PlanRun
from xleso.sheets.sheet import Block, Note, Sheet, Table

SUMMARY_ROWS = 60
_TRANSFERRED = (
    "Its department has changed. The journal moves no earlier expense, but the year to date and "
    "the cumulative cost by department follow the grant."
)


def value_plan(
    book: Book | LedgerBook,
    progress: Progress = silent,
    *,
    assumptions: Mapping[str, object] | None = None,
    executor: Executor | None = None,
    sheets: bool = True,
) -> Outcome:
    """Value the ledger in `book`.

    assumptions: plan-wide assumptions and settings, which replace the workbook's own.
    sheets: False saves the work that only a workbook shows: expected lives and the studies.
    """
    if not isinstance(book, LedgerBook):
        check_format(book)
        book = LedgerBook(book, overrides=assumptions)
    return value_ledger(ledger_in(book, assumptions or {}, progress), progress, executor, sheets)


def value_ledger(
    ledger: Ledger, progress: Progress, executor: Executor | None, sheets: bool, data: bool = True
) -> Outcome:
    run = run_plan(ledger, sheets and ledger.settings.expected_lives, progress, executor)
    return report(run, progress, executor, sheets, data)


def report(
    run: PlanRun,
    progress: Progress,
    executor: Executor | None = None,
    sheets: bool = True,
    data: bool = True,
) -> Outcome:
    """The run as sheets and data, with the studies that its settings ask for."""
    ledger, settings = run.ledger, run.ledger.settings
    valued = _study_grant(run, bool(sheets or ledger.models))
    grant = valued.grant if valued else None
    why_not = "There is no grant to study."
    if grant:
        why_not = f"This was not asked for: the setting studies is '{settings.studies}'."
    comparison: Comparison | None = None
    studies: Sensitivities | None = None
    try:
        if grant and settings.studies != "none" and (sheets or ledger.models):
            skewed = settings.confidence if settings.interval == "skewed" else None
            comparison = compare(
                grant, ledger.models, progress=progress, executor=executor, skewed=skewed,
                valued=None if grant.id in ledger.kept else valued,
            )  # fmt: skip
        if grant and settings.studies == "all" and sheets:
            seconds = settings.study_seconds
            studies = sensitivities(
                grant, ledger.models, seconds=seconds, progress=progress, executor=executor
            )
    except InputError as error:  # the plan's own figures stand without the studies
        why_not = f"The grant could not be studied: {error}"
        run = replace(run, warnings=[*run.warnings, why_not])
    pages: list[Sheet] = []
    if sheets:
        pages = [
            results.results_sheet(run),
            results.tranches_sheet(run),
            plan_expense.expense_sheet(run),
            plan_close.close_sheet(run),
            plan_close.journal_sheet(run),
            footnote_sheet(run),
            plan_studies.comparison_sheet(comparison or why_not, settings.confidence),
            plan_studies.sensitivities_sheet(studies or why_not),
            results.problems_sheet(run),
            recompute_sheet(run),
            carried_sheet(run),
            audit_sheet(run),
        ]
    shown = comparison if ledger.models else None
    errors = [str(problem) for problem in run.problems]
    figures = plan_data(run, shown) if data else {}
    return Outcome(pages, _summary(run, shown), figures, run.warnings, errors)


def run_plan(
    ledger: Ledger, life: bool, progress: Progress, executor: Executor | None = None
) -> PlanRun:
    """Value the grants that are not yet booked, and follow them all to the reporting date."""
    settings = ledger.settings
    if settings.study_grant is not None and settings.study_grant not in ledger.rows:
        mend = suggestion(settings.study_grant, islice(ledger.rows, 20))
        raise refuse("study_grant", f"{settings.study_grant!r} is not in the ledger. {mend}")
    known = {
        grant.id: values
        for grant in ledger.grants
        if grant.id in ledger.kept and (values := valuations_of(ledger.kept[grant.id], grant))
    }
    valued = value_grants(
        ledger.grants, life=life, progress=progress, executor=executor, known=known
    )
    if settings.interval == "skewed":
        valued = with_skewed_intervals(valued, settings.confidence, progress, executor)
    faults = [(grant, None, error) for grant, error in valued.refused]
    remarks = defaultdict(list, {remark: list(ids) for remark, ids in ledger.remarks.items()})
    for value in valued.grants:
        for warning in value.warnings:
            remarks[warning].append(value.grant.id)
    undated = [value.grant.id for value in valued.grants if value.grant.grant_date is None]
    if undated and (len(undated) < len(valued.grants) or ledger.closes):
        remarks[f"grant_date is blank. {plan_expense.UNDATED}"] = undated
    for name, columns in ledger.corrections.items():
        remarks[f"{', '.join(columns)} changed since it was booked: a correction."].append(name)
    for grant in ledger.grants if ledger.prior else ():
        then = ledger.prior.grants.get(grant.id) if ledger.prior else None
        if then and then.balances[0] and then.department != grant.department:
            remarks[_TRANSFERRED].append(grant.id)

    cost = None
    if valued.grants and not undated:
        # What was measured for a grant that has since been corrected is measured again.
        last = replace(ledger.closes[-1], grants=ledger.kept) if ledger.closes else None
        plan = Plan(valued.grants, settings.policy, ledger.events, last)
        cost = expense_of(plan, ledger.prior, ledger.rows, progress)
        remarks |= {remark: list(ids) for remark, ids in cost.remarks.items()}
    problems = [ledger.problem(*fault) for fault in (*faults, *(cost.faults if cost else ()))]
    problems += ledger.problems
    problems.sort(
        key=lambda problem: (problem.source != ledger.source, problem.source, problem.row)
    )
    warnings = [
        *ledger.warnings,
        *(f"{named_grants(ids)}: {text}" for text, ids in remarks.items()),
    ]
    interval = None if problems else valued.interval(settings.confidence)
    warnings += [warning for part in (interval, cost) if part for warning in part.warnings]
    run = PlanRun(ledger, valued, interval, cost, problems, warnings)
    warnings += _close_warnings(run)
    if settings.history != "none" and not problems:
        from xleso.jobs.history import estimate_history

        found, doubts = estimate_history(ledger, progress)
        return replace(run, experience=found, warnings=[*warnings, *doubts])
    return run


def _close_warnings(run: PlanRun) -> Iterator[str]:
    if run.activity and run.activity.units("exercised", OPTIONS).intrinsic_value is None:
        yield "The footnote lacks the intrinsic value of an exercise with no price or fixed strike."
    if run.true_ups:
        total = sum(each.true_up for each in run.true_ups)
        causes = list(dict.fromkeys(each.cause for each in run.true_ups))[:NAMED_GRANTS]
        yield (
            f"{named_grants([each.grant_id for each in run.true_ups])}: the period's expense holds "
            f"true-ups of {total:,.2f} for earlier periods ({'; '.join(causes)})."
        )
    if run.closed and run.ledger.closes and run.ledger.closes[-1].day == run.closed.close.day:
        last, close = run.ledger.closes[-1], run.closed.close
        then = {name: grant.balances[0] for name, grant in last.grants.items() if grant.balances[0]}
        if then != {name: x for name, x in zip(close.ids, close.now.cost, strict=True) if x}:
            yield (
                f"The period to {last.day} is CLOSED, with an expense of "
                f"{last.periods[-1].expense:,.2f}, and the ledger has changed since. Do not book "
                "these figures: the next period will take the difference as a true-up. To change "
                "this one, press Reopen period."
            )


def _study_grant(run: PlanRun, asked: bool) -> GrantValue | None:
    if not asked:
        return None
    wanted = run.ledger.settings.study_grant
    fit = [v for v in run.plan.grants if v.grant.market and wanted in (None, v.grant.id)]
    fit = [value for value in fit if value.grant.award.is_option and not value.grant.award.market]
    return max(fit, key=lambda value: value.total(), default=None)


def _summary(run: PlanRun, comparison: Comparison | None) -> list[Block]:
    blocks: list[Block] = []
    if comparison:
        confidence = run.ledger.settings.confidence
        blocks.append(plan_studies.models_table(comparison, confidence))
        blocks.append(plan_studies.model_totals(comparison, confidence))
    elif run.plan.grants:
        by_tranche = run.tranches <= SUMMARY_ROWS
        blocks += _head(results.tranches_table(run) if by_tranche else results.grants_table(run))
    if run.expense and not comparison:
        blocks += _head(plan_expense.periods_table(run, run.expense))
    if run.complete:
        totals = results.totals(run)
        blocks.append(replace(totals, fields=[f for f in totals.fields if f.value is not None]))
    if run.closed and not comparison:
        blocks.append(replace(plan_close.summary(run), title="The close"))
        blocks += _head(plan_close.true_ups_table(run)) if run.true_ups else []
    return [*blocks, run.status()]


def _head(table: Table) -> list[Block]:
    """The first rows of `table`, without expected lives, which only a workbook is sure to have."""
    kept = [i for i, column in enumerate(table.columns) if column.header != "Expected life"]
    rows = [[row[i] for i in kept] for row in islice(table.rows, SUMMARY_ROWS)]
    short = replace(table, columns=[table.columns[i] for i in kept], rows=rows, total=None)
    more = len(table.rows) - len(rows)
    return [short, Note(f"... and {more:,} more rows: see --out or --json.")] if more else [short]
