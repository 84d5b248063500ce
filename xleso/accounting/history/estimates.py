"""The expected term, the rates of leaving and the exercise multiple, from spells.

Each is a ratio of two sums over holders, and its standard error is that of a ratio in a cluster
sample. Units that are still outstanding add the time for which they have been at risk.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xleso.accounting.history.spells import EXERCISED, FORFEITED, OPEN, Spells
from xleso.units import Floats

# Soon after vesting the price may have passed the holder's multiple long ago. Near expiry the
# holder has no choice.
AFTER_VESTING, BEFORE_EXPIRY = 1 / 12, 0.25
FEW_HOLDERS = 30

METHODS = {
    "expected_term": "Outstanding options end midway between today, or their vesting, and expiry",
    "expected_term_low": "Outstanding options end today, or when they vest",
    "expected_term_high": "Outstanding options end at expiry",
    "forfeiture_rate": "The yearly probability that goes with the hazard before vesting",
    "pre_vesting_exit_rate": "Units forfeited, over the years for which units were unvested",
    "exit_rate": "Leavers' vested options, over the years for which vested options were held",
    "multiple": "The mean price over the strike, where holders chose when to exercise",
}


class Estimate(NamedTuple):
    """`estimate` is None if nothing bears on it, and the next three with fewer than two holders.

    units, holders: those that were seen to do what is measured: to settle, leave or exercise.
    exposure: what the estimate is over: unit-years for a rate, and otherwise units.
    """

    department: str | None
    assumption: str
    estimate: float | None
    std_error: float | None
    lower: float | None
    upper: float | None
    units: int
    holders: int
    exposure: float


@dataclass(frozen=True, eq=False)
class Experience:
    """rows: for the plan, whose `department` is None, and then for any departments."""

    spells: Spells
    confidence: float
    rows: list[Estimate]
    warnings: list[str]

    def __getitem__(self, assumption: str) -> float | None:
        return next(row.estimate for row in self.rows if row.assumption == assumption)


def experience(spells: Spells, confidence: float = 0.95, by_department: bool = False) -> Experience:
    table = spells.table
    rows = _estimates(table, None, confidence)
    warnings = _doubts(table, rows)
    for name in sorted(spells.departments) if by_department else ():
        own = table[table["department"] == spells.departments.index(name)]
        rows += _estimates(own, name, confidence)
    if by_department and not any(spells.departments):
        warnings.append("The history is asked for by department, but no grant has one.")
    return Experience(spells, confidence, rows, warnings)


def vested_options(table: np.ndarray) -> np.ndarray:
    """Those that vested or still may, since the standards take the term given vesting."""
    return table[table["is_option"] & (table["fate"] != FORFEITED)]


def _estimates(table: np.ndarray, department: str | None, confidence: float) -> list[Estimate]:
    def ratio(name: str, lots: np.ndarray, top: Any, base: Floats, seen: np.ndarray) -> Estimate:
        figures = _ratio(lots, top, base, confidence)
        counts = int(lots["units"][seen].sum()), np.unique(lots["holder"][seen]).size
        return Estimate(department, name, *figures, *counts, float(lots["units"] @ base))

    options = vested_options(table)
    is_open, each = options["fate"] == OPEN, np.ones(len(options))
    earliest = np.minimum(np.maximum(options["end"], options["vesting"]), options["term"])
    rows = []
    for name, share in (("", 0.5), ("_low", 0.0), ("_high", 1.0)):
        life = np.where(is_open, earliest + share * (options["term"] - earliest), options["end"])
        rows.append(ratio(f"expected_term{name}", options, life, each, ~is_open))

    lost = table["fate"] == FORFEITED
    unvested = np.minimum.reduce([table["end"], table["vesting"], table["left"]])
    before = ratio("pre_vesting_exit_rate", table, lost.astype(float), unvested, lost)
    rows += [_yearly(before), before]

    left = (options["vesting"] <= options["left"]) & (options["left"] <= options["end"])
    vested = np.maximum(np.minimum(options["end"], options["left"]) - options["vesting"], 0)
    rows.append(ratio("exit_rate", options, left * 1.0, vested, left))

    chosen = _chosen(options)
    every = np.ones(len(chosen))
    return [*rows, ratio("multiple", chosen, chosen["ratio"], every, every > 0)]


def _chosen(options: np.ndarray) -> np.ndarray:
    """Exercises that neither leaving nor expiry forced, nor vesting held back if any are left."""
    done = options[(options["fate"] == EXERCISED) & np.isfinite(options["ratio"])]
    free = done[(done["end"] < done["left"]) & (done["end"] < done["term"] - BEFORE_EXPIRY)]
    later = free[free["end"] > free["vesting"] + AFTER_VESTING]
    return later if len(later) else free


def _ratio(
    lots: np.ndarray, top: Floats, base: Floats, confidence: float
) -> tuple[float | None, float | None, float | None, float | None]:
    """The estimate, its standard error, and limits that are even in its logarithm."""
    _, holder = np.unique(lots["holder"], return_inverse=True)
    tops, bases = (np.bincount(holder, lots["units"] * each) for each in (top, base))
    total, count = float(bases.sum()), int(np.count_nonzero(tops + bases))
    if not total:
        return None, None, None, None
    estimate = float(tops.sum()) / total
    if count < 2:
        return estimate, None, None, None
    if not estimate:  # none seen is not none: Poisson's limit, in holders of the typical size
        typical = float(np.bincount(holder, lots["units"]) @ bases) / total
        return 0.0, None, 0.0, -math.log((1 - confidence) / 2) * typical / total
    error = math.sqrt(count / (count - 1) * float(np.sum((tops - estimate * bases) ** 2))) / total
    from scipy.special import stdtrit  # slow to import, and most closes never come here

    reach = math.exp(min(float(stdtrit(count - 1, (1 + confidence) / 2)) * error / estimate, 50))
    return estimate, error, estimate / reach, estimate * reach


def _yearly(hazard: Estimate) -> Estimate:
    rate, lower, upper = (
        None if x is None else -math.expm1(-x)
        for x in (hazard.estimate, hazard.lower, hazard.upper)
    )
    error = hazard.std_error and hazard.std_error * (1 - (rate or 0.0))
    return hazard._replace(
        assumption="forfeiture_rate", estimate=rate, std_error=error, lower=lower, upper=upper
    )


def _doubts(table: np.ndarray, rows: list[Estimate]) -> list[str]:
    by_name, options, doubts = {row.assumption: row for row in rows}, vested_options(table), []
    term, low, high = (by_name[f"expected_term{x}"] for x in ("", "_low", "_high"))
    exercised = options[options["fate"] == EXERCISED]
    if term.estimate is not None and term.units < term.exposure / 2:
        doubts.append(
            f"Only {term.units / term.exposure:.0%} of the options have ended, so the expected "
            f"term rests mostly on the midpoint. Its bounds are {low.estimate:.2f} and "
            f"{high.estimate:.2f} years."
        )
    if len(options) and not len(exercised):
        doubts.append("No exercise is recorded. If there were any, the expected term is too long.")
    if len(exercised) and not (exercised["left"] <= exercised["end"]).any():
        doubts.append(
            "No exercise follows a leave event. If leavers did exercise, record when they left: "
            "otherwise the exit rate and the multiple are both too low."
        )
    chosen = _chosen(options)
    if len(chosen) and (chosen["end"] <= chosen["vesting"] + AFTER_VESTING).all():
        doubts.append("Every exercise came just after vesting, so the multiple is an upper bound.")
    few = [
        f"{name} ({row.holders})"
        for name in ("expected_term", "forfeiture_rate", "exit_rate", "multiple")
        if (row := by_name[name]).estimate is not None and row.holders < FEW_HOLDERS
    ]
    if few:
        doubts.append(f"Few holders stand behind {', '.join(few)}. The limits are rough.")
    return doubts
