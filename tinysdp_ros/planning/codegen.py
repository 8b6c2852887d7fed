"""Writes a planner's configuration as C: model, Riccati cache, limits and a static buffer."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import core

SOURCE_NAME = "tsdp_generated.c"
_WIDTH = 116

_SOURCE = """\
/* Written by `tinysdp codegen`; do not edit.{description} */
#include "tsdp_generated.h"

{config}
static uint64_t memory[{words}];

tsdp_planner *tsdp_generated_planner(void) {{
  return tsdp_planner_create(&tsdp_generated_config, memory, sizeof memory);
}}
"""


def planner_bytes(config: Mapping[str, Any]) -> int:
    """The static memory for the fields of a `tsdp_config`."""
    # Pointers are no larger on a microcontroller than here, so the host's figure is enough for both.
    struct = core.Struct("tsdp_config", config)
    return int(core.lib.tsdp_planner_bytes(struct.pointer))


def planner_source(config: Mapping[str, Any], description: str = "") -> str:
    """The text of tsdp_generated.c, for those fields."""
    return _SOURCE.format(
        description="".join(f"\n * {line}" for line in description.splitlines()),
        config=definition("tsdp_config", "tsdp_generated_config", config),
        words=-(-planner_bytes(config) // 8),
    )


def definition(c_type: str, name: str, fields: Mapping[str, Any]) -> str:
    """A constant struct and the arrays that it points to, from the fields that `core.Struct` takes."""
    arrays: list[str] = []
    initialiser = _initialiser(core.ffi.typeof(c_type), fields, name, arrays)
    return "".join(arrays) + f"const {c_type} {name} = {initialiser};\n"


def _initialiser(c_type: Any, value: Any, name: str, arrays: list[str]) -> str:
    """The C for a value of this type. An array that it points to is added to `arrays`."""
    if c_type.kind == "struct":
        types = {key: field.type for key, field in c_type.fields}
        lines = [f".{key} = {_initialiser(types[key], item, f'{name}_{key}', arrays)}," for key, item in value.items()]
        return _braced("\n".join(lines) or "0")
    if c_type.kind == "array":
        return "{" + ", ".join(_initialiser(c_type.item, item, name, arrays) for item in value) + "}"
    if c_type.kind == "pointer":
        if not isinstance(value, np.ndarray) or not value.size:
            return "NULL"
        items = ", ".join(_initialiser(c_type.item, item, name, arrays) for item in value.ravel())
        body = _braced(textwrap.fill(items, _WIDTH, break_on_hyphens=False))
        arrays.append(f"static const {c_type.item.cname} {name}[{value.size}] = {body};\n\n")
        return name
    return _literal(c_type.cname, value)


def _braced(text: str) -> str:
    return "{\n" + textwrap.indent(text, "  ") + "\n}"


def _literal(c_name: str, value: Any) -> str:
    if c_name == "float":
        return f"{np.float32(value)!s}f"  # the shortest digits that give the same float back
    if c_name == "_Bool":
        return "true" if value else "false"
    return str(int(value))
