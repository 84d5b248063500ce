"""The command line. Each command is a module in `xleso.commands`, imported only when it runs."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from keyword import iskeyword

from xleso.errors import InputError
from xleso.jobs import Cancelled
from xleso.version import __version__

COMMANDS = {
    "demo": "Value the ACS plan and write its workbook",
    "new": "Write a template workbook",
    "value": "Value a ledger of grants",
    "fit": "Fit a volatility model to a price history",
    "calibrate": "Fit exercise behaviour to a company's history",
    "tsr": "Value a TSR award from price histories",
    "import": "Turn an Open Cap Format package or a vendor's export into a ledger",
    "addin": "Build the Excel add-in",
    "install": "Set up the add-in for this user",
    "uninstall": "Remove what install put in place",
    "doctor": "Check the installation, and say what to mend",
}
BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        # A legacy console or a redirected Windows stream cannot encode every grant id or path.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Idle OpenBLAS threads would spin, once it loads and after each product, on cores that we use.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    # A ledger and the compiler are millions of objects that live to the end. Searching them for
    # garbage is waste, above all at the exit.
    usual = gc.get_threshold()
    gc.set_threshold(1_000_000, 20, 100)
    atexit.register(gc.freeze)
    try:
        arguments = _parse(sys.argv[1:] if argv is None else argv)
        status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except (KeyboardInterrupt, Cancelled):
        print("xleso: cancelled.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except (InputError, OSError) as error:
        print(f"xleso: error: {error}", file=sys.stderr)
        return BAD_INPUT
    finally:
        gc.set_threshold(*usual)


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="xleso", description="Value employee stock options under ASC 718 and IFRS 2."
    )
    parser.add_argument("--version", action="version", version=f"xleso {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=f"{purpose}.")
        if argv and argv[0] == name:
            module = import_module(f"xleso.commands.{name}{'_' * iskeyword(name)}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(argv or ["--help"])
