"""The kinds of variance recursion. They stand apart so that a model can be read without Numba."""

import math

QUADRATIC, COMPONENT, EXPONENTIAL, LAGGED = range(4)
MEAN_ABS_NORMAL = math.sqrt(2 / math.pi)
