"""Decorators that compile a function with Numba: no GIL, cached on disk, IEEE division."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite.ir import FunctionType
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

_FINITE = {"contract", "nnan", "nsz"}


@cache
def _sources_digest() -> str:
    """A digest of every module that uses this one.

    Numba drops a cached function when its own file changes, but not when a function that it calls in
    another file does. With this digest in the cache's name, stale physics can never be loaded.
    """
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    return hashlib.sha256(b"".join(text for text in sources if b"geoplan.compiled" in text)).hexdigest()[:12]


def _compile(function: Function, **options: Any) -> Function:
    function.__qualname__ += f"_{_sources_digest()}"
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder can be written: compile on every start instead
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile a function that may meet NaN."""
    return _compile(function, fastmath={"contract"})


def vectorised(function: Function) -> Function:
    """Compile loops over finite numbers to SIMD. Sums may be reordered, and NaN must not reach them."""
    return _compile(function, fastmath=_FINITE | {"reassoc"}, _nrt=False)


def inline(function: Function) -> Function:
    """Compile a function of finite numbers into its callers, so that their loops stay SIMD."""
    return _compile(function, fastmath=_FINITE, forceinline=True, _nrt=False)


def _maxnum(_: Any, a: Any, b: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        double = values[0].type
        signature = FunctionType(double, [double, double])
        maxnum = builder.module.declare_intrinsic("llvm.maxnum", [double], signature)
        return builder.call(maxnum, values, fastmath=("nnan", "nsz"))

    return numba.float64(numba.float64, numba.float64), emit


# The larger of two finite numbers, in compiled code only. A running `max` stays scalar; this one is SIMD.
larger: Callable[[float, float], float] = intrinsic(_maxnum)
