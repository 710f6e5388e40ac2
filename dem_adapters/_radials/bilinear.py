"""Bilinear interpolation in single precision, for one point and for eight at once.

The compiler does not vectorise a loop that fetches from scattered addresses, and that loop is a third of a map's
work. So the form for eight is written in LLVM's own vector operations, which suit any processor.
"""

from typing import Any

from llvmlite import ir

from geoprop._jit import kernel
from geoprop._numba import numba

LANES = 8


@kernel
def blend(
    upper_left: float, upper_right: float, lower_left: float, lower_right: float, down: float, right: float
) -> float:
    upper = upper_left + (upper_right - upper_left) * right
    lower = lower_left + (lower_right - lower_left) * right
    return upper + (lower - upper) * down


@numba.extending.intrinsic
def blend_lanes(_context: Any, row: Any, next_row: Any, index: Any, down: Any, right: Any, result: Any, at: Any) -> Any:
    """For i from `at`, result[i] is the `blend` of the samples at index[i] and the next in both rows, to the bit."""
    if not all(array.layout == "C" for array in (row, next_row, index, down, right, result)):
        return None
    floats, whole = ir.VectorType(ir.FloatType(), LANES), ir.IntType(32)
    pairs = ir.VectorType(ir.DoubleType(), LANES)  # each holds two neighbouring samples

    def generate(target: Any, builder: Any, signature: Any, values: Any) -> None:
        rows, next_rows, indices, downs, rights, results = (
            target.make_array(kind)(target, builder, array).data
            for kind, array in zip(signature.args[:-1], values[:-1], strict=True)
        )

        def address(array: Any, offset: Any, kind: Any) -> Any:
            return builder.bitcast(builder.gep(array, [offset]), kind.as_pointer())

        def load(array: Any, offset: Any, kind: Any) -> Any:
            return builder.load(address(array, offset, kind), align=4)

        def between(start: Any, end: Any, share: Any) -> Any:
            return builder.fadd(start, builder.fmul(builder.fsub(end, start), share))

        def along(samples: Any) -> Any:
            fetched = ir.Constant(pairs, ir.Undefined)
            for lane, offset in enumerate(offsets):
                fetched = builder.insert_element(fetched, load(samples, offset, pairs.element), whole(lane))
            both = builder.bitcast(fetched, ir.VectorType(ir.FloatType(), 2 * LANES))
            left, right = (
                builder.shuffle_vector(both, both, ir.VectorType(whole, LANES)(list(range(side, 2 * LANES, 2))))
                for side in (0, 1)
            )
            return between(left, right, load(rights, first, floats))

        first = values[-1]
        places = (builder.add(first, first.type(lane)) for lane in range(LANES))
        offsets = [builder.zext(load(indices, place, whole), first.type) for place in places]
        doubles = ir.VectorType(ir.DoubleType(), LANES)
        blended = between(along(rows), along(next_rows), load(downs, first, floats))
        builder.store(builder.fpext(blended, doubles), address(results, first, doubles), align=8)

    singles = numba.float32[::1]
    return numba.void(singles, singles, numba.uint32[::1], singles, singles, numba.float64[::1], numba.intp), generate
