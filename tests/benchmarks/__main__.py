"""Speed, error and memory of the worksheet formulas, each beside its peer in the same run.

    python -m tests.benchmarks [formulas] [kernels] [awards] [columns] [ledger] [close] [slowest]
        [validation]

With no names it runs the first two, which take about four minutes. Linux and macOS only.
"""

import platform
import subprocess
import sys
from importlib.metadata import version

from xleso.numerics.threads import thread_count

PARTS = ("formulas", "kernels", "awards", "columns", "ledger", "close", "slowest", "validation")

if __name__ == "__main__":
    names = sys.argv[1:] or PARTS[:2]
    if set(names) - set(PARTS):
        sys.exit(__doc__)
    versions = ", ".join(f"{name} {version(name)}" for name in ("numba", "QuantLib", "arch"))
    machine = f"{platform.machine()}, {thread_count()} cores"
    print(f"{machine}, Python {platform.python_version()}, {versions}")
    for name in names:
        print(flush=True)
        # Each in a new process, since a child's peak memory starts at its parent's size.
        code = f"from tests.benchmarks.{name} import main; main()"
        subprocess.run([sys.executable, "-c", code], check=True)
