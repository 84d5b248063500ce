"""Choose among fitted models.

BIC judges the next day's variance, and a long option rests on the variance of years to come. The
best by BIC often has a wild long-run level, so only the models that pass the checks compete.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from xleso.volatility.estimation.fitted import Fit
from xleso.volatility.families import LAGGED


def choose(fits: Iterable[Fit]) -> Fit:
    """The best fit, with all of them as its `ranking`."""
    ranking = sorted(fits, key=lambda f: (bool(f.problem), bool(f.doubts), _bic(f)))
    best = ranking[0]
    notes = () if best.problem else tuple(_notes(best, ranking))
    return replace(best, warnings=best.warnings + notes, ranking=tuple(ranking))


def _bic(fit: Fit) -> float:
    return math.inf if fit.bic is None else fit.bic


def _notes(best: Fit, ranking: Sequence[Fit]) -> Iterator[str]:
    doubtful = [f for f in ranking if f.doubts and _bic(f) < _bic(best)]
    if doubtful:
        names = ", ".join(f.name for f in doubtful)
        yield f"Passed over as doubtful, despite a lower BIC: {names}. {doubtful[0].doubts[0]}"
    if unusable := [f for f in ranking if f.problem]:
        names = ", ".join(f.name for f in unusable)
        yield f"Not usable, so ranked last: {names}. {unusable[0].problem}"
    if best.acknowledged_model().family == LAGGED:
        yield f"{best.name} has more lags than the grid takes. Value with ESO_LSM, or method lsm."
