"""xleso demo [--out FILE] [--json]"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from xleso.commands.runner import add_output_arguments, run_job
from xleso.jobs import Outcome, Progress
from xleso.sheets.sheet import Note, Table

INTRODUCTION = (
    "The ACS plan of May 2004 (Leon and Vaello, 2008): 7,038,000 six-year options at the money, at "
    "13.91 euros, a third vesting after each of 3, 4 and 5 years. Exercise is optimal and the exit "
    "rate is 5%. The 4% rate and the 2% yield are assumptions: the paper gives neither."
)
_COMPILING = "Compiling the engines, which happens once"
_FUNCTIONS = 85  # about as many as each share compiles


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output_arguments(parser)
    parser.set_defaults(out=Path("acs-demo.xlsx"))
    parser.epilog = "The default FILE is acs-demo.xlsx."


def run(arguments: argparse.Namespace) -> int:
    return run_job(_demo, out=arguments.out, as_json=arguments.json)


def _demo(progress: Progress) -> Outcome:
    progress("Starting", 0, 1)
    from xleso.installer.compiling import if_cached
    from xleso.workbook.templates import build

    if not (outcome := if_cached(lambda: build("acs", progress))):
        _compile(progress)
        outcome = build("acs", progress)
    tables = [block for block in outcome.summary if isinstance(block, Table)]
    return replace(outcome, summary=[Note(INTRODUCTION), *tables])


def _compile(progress: Progress) -> None:
    from xleso.installer.compiling import compile_shares, uncompiled
    from xleso.installer.warm_up import demo_grid, demo_simulation

    if shares := uncompiled([demo_grid, demo_simulation]):
        if not sys.stderr.isatty():  # where no bar is drawn
            print(f"xleso: {_COMPILING}.", file=sys.stderr, flush=True)
        compile_shares(shares, lambda done: progress(_COMPILING, done, _FUNCTIONS * len(shares)))
