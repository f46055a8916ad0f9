"""Decorators that compile a function with Numba: no GIL, cached on disk, IEEE division."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT_OF_CONSTANT = re.compile(rb"from geoplan\.([\w.]+) import (?:\([^)]*|.*)\b[A-Z][A-Z0-9_]+\b")
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}


@cache
def _sources_digest() -> str:
    """A digest of every module that holds compiled code, and of those that it takes constants from.

    Numba drops a cached function when its own file changes, but not when a function that it calls in
    another file does. With this digest in the cache's name, stale physics is not loaded.
    """
    package = Path(__file__).parent
    sources = {path: path.read_bytes() for path in sorted(package.rglob("*.py"))}
    chosen = {path for path, text in sources.items() if b"geoplan.compiled" in text or b"from numba" in text}
    modules = {module for path in chosen for module in _IMPORT_OF_CONSTANT.findall(sources[path])}
    chosen |= {package / f"{module.decode().replace('.', '/')}.py" for module in modules}
    return hashlib.sha256(b"".join(text for path, text in sources.items() if path in chosen)).hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    function.__qualname__ += f"_{_sources_digest()}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder can be written: compile on every start instead
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile a function into the kernels that call it. It makes no array. To Python it stays plain."""
    return cast(Function, register_jitable(forceinline=True, _nrt=False, **_OPTIONS)(function))
