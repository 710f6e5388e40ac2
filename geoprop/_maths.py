"""Scalar functions for kernels, built on exp and ln, which are several times quicker than log10, pow and tanh."""

import math
from typing import Any

import numba
from numba.extending import intrinsic

from geoprop._jit import kernel

LN_10 = math.log(10)


@intrinsic
def _maxnum(_context: Any, a: Any, b: Any) -> Any:
    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        is_larger = builder.fcmp_ordered(">", *arguments, flags=("fast",))
        return builder.select(is_larger, *arguments, flags=("fast",))

    return numba.float64(numba.float64, numba.float64), generate


# The maximum of two finite numbers. The built-in max minds NaN, which keeps a loop from being vectorised.
larger: Any = max if numba.config.DISABLE_JIT else _maxnum  # type: ignore[attr-defined]


@kernel
def lg(x: float) -> float:
    return math.log(x) * (1 / LN_10)


@kernel
def exp10(x: float) -> float:
    return math.exp(x * LN_10)


@kernel
def power(base: float, exponent: float) -> float:
    """For base >= 0 and exponent other than 0."""
    return math.exp(exponent * math.log(base))


@kernel
def falling_step(x: float) -> float:
    """1 - (1 + tanh x) / 2, which falls from 1 to 0."""
    return 1 / (1 + math.exp(min(2 * x, 700.0)))


@kernel
def soft_maximum(a: float, b: float, width: float) -> float:
    """width * ln(exp(a / width) + exp(b / width)), without overflow."""
    gap = abs(a - b) / width
    if gap > 40:  # the rest is below the last digit
        return max(a, b)
    return max(a, b) + width * math.log(1 + math.exp(-gap))
