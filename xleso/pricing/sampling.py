"""How many paths a simulation takes, and the means and errors that they give."""

import math
from collections.abc import Callable

import numpy as np

from xleso.errors import whole
from xleso.units import Floats

DEFAULT_SEED = 1
COMMON_PATHS = 24_576  # a fixed number, so that a bumped input is valued on the same paths
MIN_PATHS, MAX_PATHS, MAX_SEED = 100, 2_000_000, 2**53
MOST_PATHS = 10 * MAX_PATHS  # of a `Sample`, which does not keep them
_AIMED_ERROR, _ACCEPTED_ERROR, _DOUBTFUL_ERROR = 0.0005, 0.001, 0.0015  # of the value
_AT_ONCE = 131_072  # samples in memory


def checked_run(paths: float | None, seed: float) -> tuple[int | None, int]:
    count = None if paths is None else whole("paths", paths, MIN_PATHS, MOST_PATHS)
    return count, whole("seed", seed, 0, MAX_SEED)


class Sample:
    """The running means and covariance of some figures, over paths 0, 1, 2 and so on.

    `simulate` gives a row for each figure and a column for each path in a range.
    """

    def __init__(self, simulate: Callable[[range], Floats], count: int) -> None:
        self._simulate, self.count = simulate, 0
        self._origin = self._sums = self._products = np.zeros(0)
        self.extend(count)

    def extend(self, count: int) -> None:
        """Simulate until there are `count` paths."""
        for first in range(self.count, count, _AT_ONCE):
            figures = self._simulate(range(first, min(first + _AT_ONCE, count)))
            if first == 0:
                self._origin = figures.mean(axis=1)
                self._sums, self._products = np.zeros(len(figures)), np.zeros((len(figures),) * 2)
            figures = figures - self._origin[:, None]
            self._sums += figures.sum(axis=1)
            # Not a matrix product, whose last digits depend on the number of threads.
            self._products += [(figures * row).sum(axis=1) for row in figures]
        self.count = max(count, self.count)

    def refine(self, relative_error: Callable[["Sample"], float], most: int) -> None:
        """Add paths until the error is small, or there are `most`. A hard case settles for less."""
        for target, limit in ((_AIMED_ERROR, most // 8), (_ACCEPTED_ERROR, most)):
            while self.count < limit and (error := relative_error(self)) > target:
                self.extend(min(math.ceil(1.1 * self.count * (error / target) ** 2), limit))

    @property
    def means(self) -> Floats:
        return self._origin + self._sums / self.count

    @property
    def covariance(self) -> Floats:
        return (self._products - np.outer(self._sums, self._sums) / self.count) / (self.count - 1)

    def estimate(self, weights: Floats) -> tuple[float, float]:
        """The mean of a weighted sum of the figures, and its standard error."""
        variance = float((self.covariance * np.outer(weights, weights)).sum())
        return float((self.means * weights).sum()), math.sqrt(max(variance, 0.0) / self.count)


def error_warnings(value: float, error: float, name: str = "the value") -> tuple[str, ...]:
    if value <= 0:
        return (f"No simulated path pays anything, so {name} is zero. Check the inputs.",)
    if error > _DOUBTFUL_ERROR * value:
        return (f"The simulation error is {error / value:.2%} of {name}. Use more paths.",)
    return ()
