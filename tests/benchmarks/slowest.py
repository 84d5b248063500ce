"""The slowest cells and the demo, each beside QuantLib's Monte Carlo run."""

import tempfile
import warnings
from functools import partial

from tests.benchmarks import peers
from tests.benchmarks.formulas import COMPONENT, GARCH, line
from tests.benchmarks.measure import BASE, best_seconds, new_process
from xleso.excel.functions import ESO_GRID, ESO_LSM, FormulaWarning

WINDOW = ["exercise_window", 0.25]
DIVIDENDS = [["dividend", quarter / 4 - 0.1, 0.6] for quarter in range(1, 41)]
BLACKOUTS = [["blackout", quarter / 4 + 0.02, quarter / 4 + 0.1] for quarter in range(40)]
# Vested from the start, with no yield but a dividend and a blackout every quarter.
CALENDAR = {"exit_rate": 0.05, "terms": [[*WINDOW, None], *DIVIDENDS, *BLACKOUTS]}
VESTED = (100, 100, 10, 0, 0.05, 0, COMPONENT)
CELLS = {
    "ESO_LSM, GARCH": (partial(ESO_LSM, *BASE, GARCH), 80),
    "The same, all": (partial(ESO_LSM, *BASE, GARCH, result="all"), 12),
    "ESO_GRID, component, multiple": (partial(ESO_GRID, *BASE, COMPONENT, 0.05, multiple=2), 20),
    "ESO_GRID, component, m": (partial(ESO_GRID, *BASE, COMPONENT, 0.05, m=0.995), 8),
    "ESO_LSM, component, m": (partial(ESO_LSM, *BASE, COMPONENT, 0.05, m=0.995), 8),
    "ESO_LSM, the same, vested": (
        partial(ESO_LSM, 100, 100, 10, 0, 0.05, 0.025, COMPONENT, m=0.995),
        8,
    ),
    "ESO_GRID, component, window": (partial(ESO_GRID, *BASE, COMPONENT, 0.05, terms=WINDOW), 8),
    "ESO_LSM, component, window": (partial(ESO_LSM, *BASE, COMPONENT, 0.05, terms=WINDOW), 8),
    "ESO_LSM, component, calendar": (partial(ESO_LSM, *VESTED, **CALENDAR), 8),
    "ESO_LSM, the same with m": (partial(ESO_LSM, *VESTED, m=0.995, **CALENDAR), 8),
    "ESO_GRID, the same": (partial(ESO_GRID, *VESTED, m=0.995, **CALENDAR), 8),
}


def demo(**environ):
    """The whole command, in a new process."""
    with tempfile.TemporaryDirectory() as folder:
        quiet = "import os, sys; sys.stdout = sys.stderr = open(os.devnull, 'w')"
        run = f"from xleso.cli import main; sys.exit(main(['demo', '--out', '{folder}/demo.xlsx']))"
        return new_process(f"{quiet}; {run}", **environ)[0]


CELLS["xleso demo"] = demo, 4


def main(rounds=3):
    warnings.simplefilter("ignore", FormulaWarning)
    peer, *ours = best_seconds(
        peers.monte_carlo, *(call for call, _ in CELLS.values()), rounds=rounds
    )
    print(f"{'':34}{'ms':>10}{'':19}{'ratio':>7}  target")
    line("QuantLib MCAmericanEngine", peer)
    for (name, (_, target)), seconds in zip(CELLS.items(), ours, strict=True):
        line(name, seconds, ratio=peer / seconds, target=target)
    with tempfile.TemporaryDirectory() as cache:
        first = demo(NUMBA_CACHE_DIR=cache)
    line("The first demo, which compiles", first, f"{first / peer:.1f} peers")
