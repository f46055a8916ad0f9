"""A job's result as bytes. Reading them builds only data, as a second guard after the private folder."""

import io
import pickle
import sys
from dataclasses import is_dataclass
from enum import Enum
from typing import Any

_ALLOWED = {
    "builtins": ("set", "frozenset", "range", "slice", "int", "float", "list", "dict"),
    "collections": ("Counter", "defaultdict"),
    "numpy": ("dtype", "ndarray"),
    "numpy._core.multiarray": ("_reconstruct", "scalar"),
    "numpy._core.numeric": ("_frombuffer",),
    "shapely.io": ("from_wkb",),
}


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if name in _ALLOWED.get(module, ()):
            return super().find_class(module, name)
        kind = getattr(sys.modules.get(module), name, None)
        ours = isinstance(kind, type) and kind.__module__.startswith("geoplan.")
        if ours and (issubclass(kind, tuple | Enum) or is_dataclass(kind)):  # type: ignore[arg-type]
            return kind
        raise pickle.UnpicklingError(f"{module}.{name} is not data")


def pack(result: object) -> bytes:
    """The bytes of a result."""
    return pickle.dumps(result, protocol=5)


def unpack(data: bytes) -> Any:
    """The result; None if the bytes are anything else."""
    try:
        return _Unpickler(io.BytesIO(data)).load()
    except Exception:  # pickle promises no narrower kind
        return None
