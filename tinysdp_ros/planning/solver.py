"""The C solver by itself, with no guide and no certificate."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from typing import Any

import numpy as np

from .checks import Array, InputError
from .core import UNBOUNDED, Struct, ffi, lib, read_floats
from .model import Model
from .problem import Problem, Solution
from .tuning import has_one_speed_penalty


class Solver:
    """Solves one problem after another, each warm-started from the last.

    `fields` come from `solver_fields`, and may be changed first to study the method.
    """

    def __init__(self, model: Model, fields: Mapping[str, Any]) -> None:
        self.model = model
        self._model = Struct("tsdp_model", model.core_fields())
        self._config = Struct("tsdp_solver_config", fields)
        self._lock = threading.Lock()
        arena = ffi.new("tsdp_arena *")
        lib.tsdp_solver_create(self._model.pointer, self._config.pointer, arena)
        self.workspace_bytes: int = arena.used
        self._memory = ffi.new("unsigned char[]", arena.used)
        arena.base, arena.used = self._memory, 0
        self.pointer = lib.tsdp_solver_create(self._model.pointer, self._config.pointer, arena)

    def reset(self) -> None:
        """Forgets the warm start."""
        with self._lock:
            lib.tsdp_solver_reset(self.pointer)

    def shift(self) -> None:
        """Moves the warm start on by one stage, as time does between two ticks."""
        with self._lock:
            lib.tsdp_solver_shift(self.pointer)

    def pack(self, problem: Problem) -> Struct:
        """The problem as the core takes it."""
        config = self._config.pointer
        return Struct("tsdp_problem", problem_fields(self.model, problem, config.stages, config.max_keepouts))

    def solve(self, problem: Problem) -> Solution:
        config, model, packed = self._config.pointer, self.model, self.pack(problem)
        found = ffi.new("tsdp_solution *")
        with self._lock:
            lib.tsdp_solve(self.pointer, packed.pointer, found)
            return Solution(
                read_floats(found.states, config.stages + 1, model.states),
                read_floats(found.inputs, config.stages, model.inputs),
                read_floats(found.trace_gaps, config.stages + 1),
                found.iterations,
                found.converged,
                found.penalised,
                found.active,
            )


def problem_fields(model: Model, problem: Problem, stages: int, max_keepouts: int) -> dict[str, Any]:
    """The fields of the core's `tsdp_problem`."""
    if len(problem.keepouts) != stages or max(map(len, problem.keepouts)) > max_keepouts:
        raise InputError("keepouts", f"must be {stages} lists of at most {max_keepouts} keep-outs")
    size = model.dimension
    records = np.full((stages, max_keepouts), {}, object)
    for stage, keepouts in enumerate(problem.keepouts):
        for slot, keepout in enumerate(keepouts):
            shape = np.zeros((3, 3))
            shape[:size, :size] = _shaped("shape", keepout.shape, size, size)
            records[stage, slot] = {
                "center": _shaped("center", keepout.center, size).tolist(),
                "shape": shape[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]].tolist(),
                "radius": float(keepout.radius),
            }
    low = model.state_min if problem.state_min is None else problem.state_min
    high = model.state_max if problem.state_max is None else problem.state_max
    return {
        "state": _shaped("state", problem.state, model.states),
        "reference": _shaped("reference", problem.reference, stages + 1, model.states),
        "state_min": np.maximum(_shaped("state_min", low, model.states), -UNBOUNDED),
        "state_max": np.minimum(_shaped("state_max", high, model.states), UNBOUNDED),
        "keepouts": records,
        "keepout_counts": np.array([len(keepouts) for keepouts in problem.keepouts]),
        "top_speed": 0.0 if problem.top_speed is None else _top_speed(model, problem.top_speed, low, high),
    }


def _top_speed(model: Model, top_speed: float, low: Array, high: Array) -> float:
    if not has_one_speed_penalty(model):
        raise InputError("top_speed", "needs a model with a limited velocity, and one input for each axis")
    if not 0 < top_speed <= (1 + 1e-6) * np.minimum(-low, high)[list(model.velocity or ())].min():
        raise InputError("top_speed", "must be above 0, and within the velocity's box")
    return float(top_speed)


def _shaped(key: str, value: Array, *shape: int) -> Array:
    array = np.asarray(value, float)
    if array.shape != shape:
        raise InputError(key, f"must have the shape {shape}, not {array.shape}")
    return array
