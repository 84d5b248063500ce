"""exp, log, sin and cos as plain arithmetic.

A loop that calls the C library cannot be vectorised, and its last digit differs between systems.
Tested against NumPy.
"""

import math
from typing import Any

from numba import types
from numba.extending import intrinsic

from xleso.numerics.jit import generated, inlined

_LN2 = math.log(2)
_ROUNDER = 1.5 * 2.0**52  # adding this leaves the nearest integer in a float's low bits
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD


def _reinterpret(source: Any, target: Any) -> Any:
    def typer(typing_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(typer)


_bits = _reinterpret(types.float64, types.int64)
_float = _reinterpret(types.int64, types.float64)


@generated
def lowest_bit(typing_context: Any, bits: Any) -> Any:
    """The place of the lowest bit that is set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, True))

    return types.int64(types.int64), generate


@inlined
def exact_float(whole: int) -> float:
    """A whole number below 2^51 as a float. AVX2 has no instruction for the general case."""
    return _float(_bits(_ROUNDER) + whole) - _ROUNDER


@inlined
def exp(x: float) -> float:
    """Good to 1e-11, and saturating far outside any price."""
    x = min(max(x, -300.0), 300.0)
    rounded = x * (1 / _LN2) + _ROUNDER
    r = x - (rounded - _ROUNDER) * _LN2
    series = 1 / 720 + r * (1 / 5040 + r * (1 / 40320 + r * (1 / 362880)))
    series = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * series)))))
    return _float(_bits(series) + (_bits(rounded) << 52))


@inlined
def log(x: float) -> float:
    """Good to 1e-10, for x from 1e-300 up."""
    power = ((_bits(x) - _ROOT_HALF_BITS + (1023 << 52)) >> 52 & 0x7FF) - 1023
    mantissa = _float(_bits(x) - (power << 52))
    s = (mantissa - 1) / (mantissa + 1)
    t = s * s
    series = 2 + t * (2 / 3 + t * (2 / 5 + t * (2 / 7 + t * (2 / 9 + t * (2 / 11)))))
    return exact_float(power) * _LN2 + s * series


@inlined
def circle(turn: float) -> tuple[float, float]:
    """The cosine and sine of a `turn` from -1/2 to 1/2 of a revolution. Good to 1e-9."""
    a = turn * (math.pi / 2)  # a quarter of the angle, doubled twice below
    t = a * a
    series = 1 / 120 - t * (1 / 5040 - t * (1 / 362880 - t * (1 / 39916800)))
    sine = a * (1 - t * (1 / 6 - t * series))
    series = 1 / 24 - t * (1 / 720 - t * (1 / 40320 - t * (1 / 3628800)))
    cosine = 1 - t * (1 / 2 - t * series)
    cosine, sine = cosine * cosine - sine * sine, 2 * sine * cosine
    return cosine * cosine - sine * sine, 2 * sine * cosine
