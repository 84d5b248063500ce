"""What every command that runs a job shares: the progress bar, the output file and the printing."""

import argparse
import json
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xleso.jobs import Outcome, Progress, silent
from xleso.sheets.output import check_output
from xleso.sheets.text import render

BAR_WIDTH = 20
REDRAW_SECONDS = 0.1


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the results to this .xlsx")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run_job(
    job: Callable[[Progress], Outcome],
    *,
    inputs: Sequence[str | Path] = (),
    out: Path | None = None,
    as_json: bool = False,
) -> int:
    """Run `job`, write its sheets to `out`, print it, and return the exit status."""
    if out is not None:
        check_output(out, ".xlsx", inputs)  # before the work, not after it
    with progress_bar() as progress:
        outcome = job(progress)
        if out is not None:
            from xleso.sheets.xlsx import write_xlsx

            write_xlsx(outcome.sheets, out, progress)
    if as_json:
        sys.stdout.writelines(_json(outcome.data))
    else:
        print(render(outcome.summary))
        if out is not None:
            print(f"\nWrote {out}")
    sys.stdout.flush()
    for kind, messages in (("warning", outcome.warnings), ("error", outcome.errors)):
        for message in messages:
            print(f"xleso: {kind}: {message}", file=sys.stderr)
    return 2 if outcome.errors else 0


def _json(data: Mapping[str, Any]) -> Iterator[str]:
    """In pieces. A table that is too long to hold gives its own, by a method `as_json`."""
    encode = json.JSONEncoder(allow_nan=False, check_circular=False).encode
    ready = {key: encode(x) for key, x in data.items() if not hasattr(x, "as_json")}
    yield "{"
    for at, (key, value) in enumerate(data.items()):
        yield f"{', ' * bool(at)}{json.dumps(key)}: "
        if key in ready:
            yield ready.pop(key)
        else:
            yield "["
            yield from (f", {rows}" if i else rows for i, rows in enumerate(value.as_json()))
            yield "]"
    yield "}\n"


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error, if that is a terminal. It is rubbed out at the end."""
    if not sys.stderr.isatty():
        yield silent
        return
    width = shutil.get_terminal_size().columns - 1
    drawn_at, drawn_stage = 0.0, ""

    def draw(stage: str, done: int, total: int) -> None:
        nonlocal drawn_at, drawn_stage
        if stage == drawn_stage and time.monotonic() - drawn_at < REDRAW_SECONDS:
            return
        drawn_at, drawn_stage = time.monotonic(), stage
        share = min(done / max(total, 1), 1.0)
        line = f"[{'#' * int(share * BAR_WIDTH):<{BAR_WIDTH}}] {share:4.0%} {stage}"
        print(f"\r{line[:width]:<{width}}", end="", file=sys.stderr, flush=True)

    try:
        yield draw
    finally:
        print(f"\r{'':<{width}}\r", end="", file=sys.stderr, flush=True)
