"""Histories that a model might have made, under the real-world measure."""

import math

import numpy as np

from xleso.numerics.jit import kernel
from xleso.units import Floats
from xleso.volatility import families, recursions
from xleso.volatility.base import VarianceModel

BURN_IN = 500


def random_stream() -> np.random.RandomState:
    """RandomState's stream is frozen, so that every NumPy gives the same digits."""
    return np.random.RandomState(2008)


def variances(model: VarianceModel, z: Floats) -> Floats:
    """Each day's variance, from the long-run level on. `z` has a row of unit shocks for each path.

    A day's variance comes before its own shock.
    """
    coefficients = np.zeros(max(6, len(model.coefficients())))
    coefficients[: len(model.coefficients())] = model.coefficients()
    h = np.empty(z.shape)
    _run(model.family, coefficients, model.state(model.long_run_variance()), z, h)
    return h


@kernel
def _run(family: int, c: Floats, start: Floats, z: Floats, h: Floats) -> None:
    state = np.zeros(len(start) + 1)
    for path in range(z.shape[0]):
        for i in range(len(start)):
            state[i] = start[i]
        for day in range(z.shape[1]):
            h[path, day] = today = state[0]
            e = math.sqrt(today) * z[path, day]
            if family == families.QUADRATIC:
                state[0] = recursions.quadratic(today, e, c[0], c[1], c[2], c[3], c[4], c[5])
            elif family == families.COMPONENT:
                state[0], state[1] = recursions.component(
                    today, state[1], e, c[0], c[1], c[2], c[3], c[4]
                )
            elif family == families.EXPONENTIAL:
                log_h = math.log(today)
                log_h = recursions.exponential(log_h, z[path, day], c[0], c[1], c[2], c[3])
                state[0] = math.exp(log_h)
            else:
                for lag in range(len(start)):
                    alpha, beta = c[2 * lag + 1], c[2 * lag + 2]
                    state[lag] = recursions.lagged(today, e, alpha, beta, state[lag + 1])
                state[0] += c[0]
