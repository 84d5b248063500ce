"""`xleso value`: value a ledger of grants."""

import argparse
import csv
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xleso.commands.runner import add_output_arguments, run_job
from xleso.errors import InputError
from xleso.jobs import Outcome, Progress
from xleso.sheets.output import atomic, check_output
from xleso.version import __version__

CONNECT_SECONDS = 10
SETTINGS = {
    "reporting_date": ("DATE", "the close, as in 2025-12-31"),
    "period": ("PERIOD", "expense by month, quarter (the default) or year"),
    "fiscal_year_end": ("MONTH", "as in June or 6; the default is December"),
    "attribution": ("RULE", "graded (the default), straight-line or straight-line-by-tranche"),
    "forfeitures": ("RULE", "estimated (the default) or as-they-occur"),
    "standard": ("NAME", "asc718 or ifrs2"),
    "share_price": ("PRICE", "at the reporting date, for intrinsic values"),
    "date_order": ("ORDER", "DMY or MDY, where the dates do not show it"),
    "decimal": ("MARK", "point or comma, where the numbers do not show it"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("ledger", type=Path, metavar="LEDGER", help="a CSV or .xlsx file with one grant a row")
    add_output_arguments(parser)
    add_ledger_arguments(parser, SETTINGS)
    add("--prior", type=Path, metavar="FILE", help="the workbook that the last close wrote")
    add("--journal", type=Path, metavar="FILE", help="write the journal entry to this .csv")
    add("--scheduler", metavar="ADDRESS", help="value on the Dask cluster at this address")


def add_ledger_arguments(
    parser: argparse.ArgumentParser, settings: Mapping[str, tuple[str, str]]
) -> None:
    """What every command that reads a ledger takes, with an option for each of `settings`."""
    add = parser.add_argument
    add(
        "--set", action="append", default=[], type=_assignment, metavar="NAME=VALUE",
        help="a plan-wide assumption or a setting, as in rate=4%%; may be repeated",
    )  # fmt: skip
    for name, (metavar, meaning) in settings.items():
        add(f"--{name.replace('_', '-')}", metavar=metavar, help=meaning)
    add(
        "--events", action="append", default=[], type=Path, metavar="FILE",
        help="a file of leavers, exercises and other events; may be repeated",
    )  # fmt: skip
    add("--models", type=Path, metavar="FILE", help="a file of named models and curves")
    add("--sheet", metavar="NAME", help="the sheet that holds the grants")
    add("--encoding", metavar="NAME", help="a text file's encoding, as in cp1252")


def assumptions_of(args: argparse.Namespace, settings: Iterable[str]) -> dict[str, str]:
    return dict(args.set) | {name: value for name in settings if (value := getattr(args, name))}


def run(args: argparse.Namespace) -> int:
    inputs = [path for path in (args.ledger, args.models, args.prior, *args.events) if path]
    if args.journal:
        check_output(args.journal, ".csv", inputs)

    def job(progress: Progress) -> Outcome:
        from xleso.inputs.ledger import ledger_in
        from xleso.jobs.ledger_files import ledger_book, read_ledger_file
        from xleso.jobs.value import value_ledger

        sheets = read_ledger_file(args.ledger, args.sheet, args.encoding)
        others = {name: getattr(args, name) for name in ("models", "events", "prior", "encoding")}
        assumptions = assumptions_of(args, SETTINGS)
        book = ledger_book(sheets, args.ledger.parent, assumptions, args.sheet, **others)
        with _cluster(args.scheduler) as executor:
            ledger, files = ledger_in(book, assumptions, progress), book.files
            del book, sheets  # their cells take as much memory as the grants that they make
            wanted = bool(args.out), bool(args.json or args.journal)
            outcome = value_ledger(ledger, progress, executor, *wanted)
        if args.out:  # the files that the ledger names are inputs too
            check_output(args.out, ".xlsx", files)
        if args.journal and not outcome.errors:
            check_output(args.journal, ".csv", files)
            _write_journal(outcome.data, args.journal)
        return outcome

    return run_job(job, inputs=inputs, out=args.out, as_json=args.json)


def _write_journal(data: Mapping[str, Any], path: Path) -> None:
    """One header and a row a line, as a general ledger imports them."""
    if data["close"] is None:
        raise InputError("--journal needs a reporting date, and a grant_date for every grant.")

    def text(cell: str) -> str:  # so that a spreadsheet does not run it
        return f"'{cell}" if cell.startswith(("=", "+", "-", "@")) else cell

    with atomic(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(("date", "account", "department", "debit", "credit", "memo"))
        for line in data["journal"]:
            names = text(line["account"]), text(line["department"])
            amounts = f"{line['debit']:.2f}", f"{line['credit']:.2f}"
            writer.writerow((data["close"]["date"], *names, *amounts, line["memo"]))


def _assignment(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not name.strip() or not value.strip():
        raise argparse.ArgumentTypeError(f"write NAME=VALUE, as in rate=0.04, not {text!r}")
    return name.strip(), value.strip()


@contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask. Install xleso with its dask extra.") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"There is no Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
            # Another release might give other digits. This runs on a worker without xleso too.
            found = set(client.run(_installed_version()).values())
            if found != {__version__}:
                raise InputError(
                    f"Every Dask worker needs xleso {__version__}, but they have: "
                    f"{', '.join(sorted(found))}."
                )
            yield client.get_executor(pure=False)
        except (TimeoutError, KilledWorker, CancelledError) as error:
            raise InputError(
                f"The Dask cluster at {address} has no workers or has stopped: {error}"
            ) from None


def _installed_version() -> object:
    def version() -> str:  # a local function is sent whole, rather than by its name
        try:
            from xleso.version import __version__
        except ImportError:
            return "none"
        return __version__

    return version
