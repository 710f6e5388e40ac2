"""Operations that let a kernel's loop compile to vector instructions.

The compiler will not reorder a sum or a maximum unless it is told that it may. Telling it so for a whole kernel also
lets it rewrite the rest, turning one division into three; these functions tell it for one operation alone.
"""

import operator
from typing import Any

from geoprop._numba import numba

_ANY_ORDER = ("fast",)
_OF_TWO_FLOATS = numba.float64(numba.float64, numba.float64)


@numba.extending.intrinsic
def _larger(_context: Any, a: Any, b: Any) -> Any:
    def generate(_target: Any, builder: Any, _signature: Any, pair: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *pair, flags=_ANY_ORDER), *pair, flags=_ANY_ORDER)

    return _OF_TWO_FLOATS, generate


@numba.extending.intrinsic
def _plus(_context: Any, a: Any, b: Any) -> Any:
    return _OF_TWO_FLOATS, lambda _target, builder, _signature, pair: builder.fadd(*pair, flags=_ANY_ORDER)


_INTERPRETED = numba.config.DISABLE_JIT

larger: Any = max if _INTERPRETED else _larger  # of two finite numbers
plus: Any = operator.add if _INTERPRETED else _plus  # for a running sum
