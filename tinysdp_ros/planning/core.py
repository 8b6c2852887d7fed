"""Loads the C core. Its own headers describe it to cffi, so the two cannot drift apart."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cffi
import numpy as np

from .checks import Array

UNBOUNDED = 1e30
"""Stands for an absent limit in the core, where an infinity would turn into NaN."""

_HERE = Path(__file__).parent
# cffi reads integer constants but no other preprocessor line.
_OTHER_DIRECTIVE = re.compile(r"^#(?!define \w+ \d+\b).*$", re.MULTILINE)

if not (_HERE / "_core.so").exists():
    raise ImportError(f"the C core is not built in {_HERE}: install the package with pip or colcon")

ffi: Any = cffi.FFI()
ffi.cdef(_OTHER_DIRECTIVE.sub("", (_HERE / "_core.cdef").read_text()))
lib: Any = ffi.dlopen(str(_HERE / "_core.so"))


class Struct:
    """A C struct filled from nested fields, which keeps alive the arrays that it points to.

    A mapping fills an inner struct, a NumPy array a pointer, and a list an inline array.
    """

    def __init__(self, c_type: str, fields: Mapping[str, Any]) -> None:
        self._arrays: list[Any] = []
        self.pointer = ffi.new(f"{c_type} *", self._convert(ffi.typeof(c_type), fields))

    def _convert(self, c_type: Any, value: Any) -> Any:
        if isinstance(value, Mapping):
            types = {name: field.type for name, field in c_type.fields}
            return {name: self._convert(types[name], item) for name, item in value.items()}
        if isinstance(value, np.ndarray):
            self._arrays.append(ffi.new(f"{c_type.item.cname}[]", value.ravel().tolist()))
            return self._arrays[-1]
        return value


class CorePlanner:
    """A `tsdp_planner`, which keeps alive its configuration and its memory."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        self.config = Struct("tsdp_config", fields)
        size = lib.tsdp_planner_bytes(self.config.pointer)
        self._memory = ffi.new("uint64_t[]", -(-size // 8))
        self.pointer = lib.tsdp_planner_create(self.config.pointer, self._memory, size)


def read_floats(pointer: Any, *shape: int) -> Array:
    """A float64 copy of one of the core's arrays."""
    return np.ndarray(shape, np.float32, ffi.buffer(pointer, 4 * math.prod(shape))).astype(float)
