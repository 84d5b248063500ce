"""The simulation's cost per path and day, its scaling, and whether its loops are vectorised."""

import os
import re
import tempfile
from functools import partial
from unittest import mock

import numpy as np

from tests.benchmarks.measure import BASE, best_seconds, formula_code, new_process
from xleso import Garch, Market, Option
from xleso.pricing import timeline
from xleso.pricing.lsm import paths, preparation, training, valuation
from xleso.pricing.sampling import MAX_PATHS

PATHS, DAYS = 6144, 2520
MODELS = {"constant": 0.3, "GARCH": Garch(3.5714e-6, 0.09, 0.9)}
HOT_LOOPS = (
    "numerics.normals.draw pricing.dynamics.advance pricing.lsm.steps.move "
    "pricing.lsm.steps.settle pricing.grid.convolution.convolve "
    "pricing.grid.constant_volatility._sweep"
)
PACKED = r"\bv?(?:fn?madd\d*|mul|add|sqrt)pd\b|\bf(?:mla|mul|add)\b.*\.2d"


def on_threads(count, call):
    def limited():
        with mock.patch.dict(os.environ, XLESO_THREADS=str(count)):
            call()

    return limited


def second_core(*calls, rounds=40):
    """Each call's gain, as the median of pairs of runs: either core may be slow for a while."""
    turns = [on_threads(count, call) for call in calls for count in (1, 2)]
    seconds = np.array([best_seconds(*turns, rounds=1) for _ in range(rounds)])
    return np.median(seconds[:, ::2] / seconds[:, 1::2], axis=0)


def paths_alone(volatility):
    """Drawing, moving and hedging, on a European option so that every path takes every step."""
    option, market = Option(100, 10, 10), Market(100, 0.05, 0.025, volatility)
    simulation = preparation.prepare(option, market, timeline.timeline(option, market), 1)
    policy, start = (
        training.train(simulation, option, 0.0, 2048, 1),
        preparation.start_paths(simulation, 0.0, 0, PATHS),
    )
    return partial(paths.follow, simulation, policy.hedges, policy.boundary, start, 0, 0, DAYS)


def print_packed_instructions():
    """Numba shows the assembly only of what it has just compiled."""
    from importlib import import_module

    from xleso.pricing.grid import grid

    valuation.lsm(Option(100, 0.1), Market(100, 0.05, 0.025, MODELS["GARCH"]), 100, life=False)
    for volatility in MODELS.values():
        grid(Option(100, 5, 1), Market(100, 0.05, 0.025, volatility), life=False)
    for name in HOT_LOOPS.split():
        module, function = name.rsplit(".", 1)
        kernel = getattr(import_module(f"xleso.{module}"), function)
        print(len(re.findall(PACKED, kernel.inspect_asm(kernel.signatures[0]))))


def main():
    for name, volatility in MODELS.items():
        case = Option(100, 10, 3), Market(100, 0.05, 0.025, volatility)
        default, few, many = (
            partial(valuation.lsm, *case, n, life=False) for n in (None, 20_000, 200_000)
        )
        alone = paths_alone(volatility)
        step = 1e9 * best_seconds(on_threads(1, alone), rounds=5)[0] / (PATHS * DAYS)
        gain, most = second_core(default, alone)
        ratio = np.divide(*best_seconds(many, few, rounds=2))
        print(
            f"{name}: {step:.1f} ns a path step on one core; "
            f"a second core gives {gain:.2f} times the speed (target 1.7), "
            f"and {most:.2f} for the paths alone; "
            f"200,000 paths take {ratio:.1f} times as long as 20,000"
        )
    seconds, peak, _ = new_process(formula_code("ESO_LSM", *BASE, 0.3, paths=MAX_PATHS))
    print(f"{MAX_PATHS:,} paths: {seconds:.0f} s, {peak:.0f} MB")
    with tempfile.TemporaryDirectory() as cache:
        code = "from tests.benchmarks.kernels import *; print_packed_instructions()"
        seconds, peak, counts = new_process(code, NUMBA_CACHE_DIR=cache)
    print(f"Compiling the grid and the simulation: {seconds:.0f} s, {peak:.0f} MB")
    for name, count in zip(HOT_LOOPS.split(), map(int, counts), strict=True):
        print(f"{name}: {f'{count} vector instructions' if count else 'NOT VECTORISED'}")
