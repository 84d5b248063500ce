"""Compile the bytecode and every kernel now, so that no cell waits for a compiler."""

import compileall
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path

import xleso
from xleso.errors import InputError

_GRANT = (100, 100, 1, 0.25, 0.05, 0.02)  # short, to be quick
_LONG = (100, 100, 10, 3, 0.05, 0.02)  # which the grid takes by another route
_TERMS = [["dividend", 0.5, 1.0], ["exercise_window", 0.1, None], ["expected_return", 0.1, None]]
_GARCH = [["model", "GARCH"], ["omega", 4e-6], ["alpha", 0.08], ["beta", 0.85]]


def warm_up() -> bool:
    """Raises InputError unless every formula gives its known answer. False if nothing is kept."""
    from xleso.installer import cache, compiling

    # A read-only folder is no reason to stop, and pip has compiled the libraries.
    compileall.compile_dir(Path(xleso.__file__).parent, quiet=2)
    folders = cache.folders()
    cache.renew(folders)
    compiling.compile_shares(compiling.uncompiled([all_grid, all_simulation]), lambda _: None)
    run_kernels()
    cache.stamp(folders)
    return bool(folders)


def run_kernels() -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        all_simulation()
        all_grid()


def _check_answers() -> None:
    from xleso.workbook.templates.selftest_cases import CASES

    for case in CASES:
        if not case.passes(value := case.value()):
            raise InputError(
                f"{case.text} gives {value:.6g} on this computer, and should give {case.expected}. "
                "Do not use this copy. Pass on what 'xleso doctor' prints to whoever supports you."
            )


def demo_grid() -> None:
    """This and `demo_simulation` reach the demo's kernels, and take as long to compile."""
    from xleso.analysis.intervals import covariance
    from xleso.excel import functions as f
    from xleso.workbook.templates.acs_models import MODELS

    for grant in ((*_LONG, 0.3), (*_GRANT, _GARCH)):
        f.ESO_GRID(*grant, 0.05, result="expected_life")
    for name in ("GARCH", "C-GARCH"):
        covariance(MODELS[name])
    f.ESO_KIMURA(*_GRANT, 0.3, 0.05)
    f.ESO_BINOMIAL(*_GRANT, 0.3, 0.05)


def demo_simulation() -> None:
    from xleso.excel import functions as f

    f.ESO_LSM(*_GRANT, _GARCH, 0.05, paths=100, result="expected_life")


def _every_rule(formula: Callable[..., object]) -> None:
    for grant in ((*_LONG, 0.3), (*_GRANT, 0.3), (*_GRANT, _GARCH)):
        for rule, terms in product(({}, {"m": 0.99}, {"multiple": 1.5}), (None, _TERMS)):
            formula(*grant, 0.05, terms=terms, result="expected_life", **rule)


def all_grid() -> None:
    """This and `all_simulation` reach every kernel."""
    from xleso.excel import functions as f
    from xleso.workbook.templates.selftest_cases import ranges

    demo_grid()
    _every_rule(f.ESO_GRID)
    f.ESO_SUBJECTIVE(*_LONG, 0.3, 0.05, 2, 0.2, result="objective")
    f.ESO_CHARACTERISTICS(*_GRANT, 0.3, 0.1, 0.05)
    for model in ("all", "GARCH(2,1)"):
        f.ESO_FIT(ranges()["test_prices"], model=model, result="ranking")
    f.ESO_FIT(ranges()["test_prices"], long_run_volatility="historical", result="ranking")


def all_simulation() -> None:
    from xleso.excel import functions as f
    from xleso.workbook.templates import build

    demo_simulation()
    _every_rule(partial(f.ESO_LSM, paths=100))
    f.ESO_LSM(*_GRANT, _GARCH, terms=[["estimator", "paper"]], paths=1_000)
    f.ESO_KIMURA(*_GRANT, 0.3, result="all")
    f.ESO_BARRIER(*_GRANT, 0.3, 0.05, 1.5, result="all")
    f.ESO_PERPETUAL(100, 100, 1, 0.05, 0.02, 0.3, 0.05, result="all")
    build("tsr")
    _check_answers()  # last, when the other share has compiled the grid
