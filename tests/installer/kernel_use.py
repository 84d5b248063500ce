"""Run the warm-up, or a tour of the formulas and buttons, and print which kernels that took."""

import ast
import json
import sys
import warnings
from pathlib import Path

from xleso.excel import functions as f
from xleso.inputs.model_range import model_rows
from xleso.installer import cache, warm_up
from xleso.workbook.templates import TEMPLATES, build
from xleso.workbook.templates.acs_models import MODELS
from xleso.workbook.templates.selftest_cases import ranges

CURVE = [[0.25, 0.2], [2, 0.3]]
TERMS = [["blackout", 0.02, 0.04], ["dividend", 0.05, 1], ["pre_vesting_exit_rate", 0.1, None]]


def tour():
    for name in TEMPLATES.keys() - {"acs"}:  # which is slow, and has the ledger's button
        build(name)
    prices = ranges()["test_prices"]
    fitted = [f.ESO_FIT(prices, model=x) for x in ("EGARCH", "NGARCH", "QGARCH", "ARCH(3)")]
    f.ESO_FIT(prices, model="GJR", mean="constant", long_run_volatility=0.3)
    for volatility in (1, CURVE, *map(model_rows, MODELS.values()), *fitted):
        grant = (30, 28, 0.1, 0, 0, 0, volatility)
        engines = [lambda *x, **given: f.ESO_LSM(*x, paths=100, **given)]
        engines += [f.ESO_GRID] * (volatility is not fitted[-1])
        for engine in engines:
            engine(*grant, 0.1, m=0.98, result="expected_life")
            engine(*grant, multiple=2, terms=TERMS)
        f.ESO_EUROPEAN(*grant)
        f.ESO_LSM(*grant, terms=[["estimator", "paper"], ["basis", "laguerre"]], paths=1_000)
    garch = (30, 28, 0.1, 0, 0, 0, model_rows(MODELS["GJR"]))
    f.ESO_CI(*garch)
    f.ESO_IMPLIED_LIFE(*garch)
    f.ESO_GRID(*garch, result="all")
    f.ESO_LSM(*garch, result="all", paths=100)
    for grant in ((30, 30, 5, 0, 0, 0, 1), (30, 30, 5, 5, 0.03, 0.03, 0.3)):
        for formula in (f.ESO_GRID, f.ESO_KIMURA, f.ESO_BINOMIAL, f.ESO_SUBJECTIVE):
            formula(*grant, result="all")
        f.ESO_BINOMIAL(*grant, 0.1, m=0.99, terms=TERMS)
        f.ESO_BINOMIAL_NODES(*grant, 20, proportional_dividends=[[1, 0.02]])
        f.ESO_BARRIER_DISPERSED(*grant, 0, 2, 1, 0.1, "all")
        f.ESO_CHARACTERISTICS(*grant, 0.1, 0.1, 2, 0, 0.5)
        f.ESO_EXERCISE_CURVE(*grant)
    for rule in ({}, {"m": 0.98}, {"multiple": 2}):
        f.ESO_GRID(30, 28, 7, 2, 0.03, 0.01, 0.4, 0.1, result="all", **rule)


def demo():
    """Numba may neither load nor compile a kernel that the shares have not."""
    warm_up.demo_grid()
    warm_up.demo_simulation()
    for kernel in cache.kernels().values():
        kernel._can_compile = False
    build("acs")


def entries(kernels):
    """The kernels that plain Python calls or passes on."""
    names = {id(kernel): name for name, kernel in kernels.items()}
    for name, module in list(sys.modules.items()):
        if name.startswith(cache.PACKAGES):
            for node in ast.parse(Path(module.__file__).read_text("utf-8")).body:
                if id(vars(module).get(getattr(node, "name", ""))) not in names:
                    yield from filter(
                        None, (names.get(id(meant(x, module))) for x in ast.walk(node))
                    )


def meant(node, module):
    if isinstance(node, ast.Attribute):
        return getattr(meant(node.value, module), node.attr, None)
    return vars(module).get(node.id) if isinstance(node, ast.Name) else None


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    {"warm-up": warm_up.run_kernels, "everything": tour, "demo": demo}[sys.argv[1]]()
    kernels = cache.kernels()
    found = {
        "entries": sorted(set(entries(kernels))),
        "signatures": [(name, str(x)) for name, k in kernels.items() for x in k.signatures],
        "compiled": [name for name, kernel in kernels.items() if kernel.stats.cache_misses],
    }
    print(json.dumps(found))
