"""The one way in which inner loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core.caching import FunctionCache
from numba.extending import intrinsic, register_jitable


class _OptionalCache(FunctionCache):
    """numba's cache only saves time, yet numba lets a full disk or a damaged file in it stop the program."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling signals bad bytes with any exception.
            with suppress(OSError):
                self.flush()  # An empty index lets the next save replace the damaged files.
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # Saving reads the index too.
            super().save_overload(sig, data)


def compiled(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile on first call, and keep the result on disk if there is a place for it."""
    dispatcher = njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError):  # A read-only install, for a user without a home folder.
        dispatcher._cache = _OptionalCache(function)  # As cache=True does; no public name takes another class.
    return dispatcher


def inner_loop(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function as a part of its compiled callers. It may make no array, and so counts no references."""
    return register_jitable(_nrt=False, error_model="numpy")(function)


def _add_to_row(_: Any, matrix: Any, row: Any, values: Any) -> Any:
    """In compiled code, ``matrix[row] += values`` by one instruction; numba would take one for each value.

    `matrix` holds floats in C's order, `row` is unsigned, and `values` is a tuple as long as a row.
    """
    vector = ir.VectorType(ir.DoubleType(), len(values))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        rows = builder.bitcast(context.make_array(matrix)(context, builder, arguments[0]).data, vector.as_pointer())
        target, added = builder.gep(rows, [arguments[1]]), vector(ir.Undefined)
        for k in range(vector.count):
            added = builder.insert_element(added, builder.extract_value(arguments[2], k), ir.IntType(32)(k))
        builder.store(builder.fadd(builder.load(target, align=8), added), target, align=8)

    return types.void(matrix, types.uint64, values), generate


add_to_row: Callable[[Any, Any, tuple[float, ...]], None] = intrinsic(_add_to_row)  # type: ignore[assignment]
