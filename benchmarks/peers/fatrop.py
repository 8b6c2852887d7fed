"""The nonconvex program for Fatrop, a structure-exploiting interior-point solver, from CasADi's wheel.

It is called through its C interface, so that each stage can have just the constraints that matter to it.
"""

from __future__ import annotations

import functools
import importlib.util
import os
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import cffi
import numpy as np

from tinysdp_ros.planning.checks import Array
from tinysdp_ros.planning.model import Model
from tinysdp_ros.planning.problem import Problem
from tinysdp_ros.planning.tuning import tune

_SOURCE = Path(__file__).with_name("fatrop_task.c")
_FFI: Any = cffi.FFI()
_FFI.cdef(_SOURCE.with_suffix(".h").read_text("utf-8"))


class Outcome(NamedTuple):
    plan: Array
    """Rows of [x; u]."""
    seconds: float
    """Infinite if it failed."""
    iterations: int


@functools.cache
def _library() -> Any:
    wheel = Path(importlib.util.find_spec("casadi").origin).parent  # type: ignore[union-attr, arg-type]
    with tempfile.TemporaryDirectory() as folder:
        built = f"{folder}/fatrop_task.so"
        flags = "-O2", "-Wall", "-Werror", "-shared", "-fPIC", "-isystem", f"{wheel}/include"
        libraries = f"-L{wheel}", f"-Wl,-rpath,{wheel}", "-lfatrop", "-lblasfeo"
        subprocess.run([os.environ.get("CC", "cc"), *flags, _SOURCE, *libraries, "-o", built], check=True)
        return _FFI.dlopen(built)


class Limits(NamedTuple):
    """A row for each stage, infinite where there is none."""

    low: Array
    """Of [x; u], as is `high`."""
    high: Array
    top_speeds: Array


def limits(model: Model, problem: Problem) -> Limits:
    low, high = problem.box(model)
    rows = len(problem.reference)
    return Limits(np.tile(low, (rows, 1)), np.tile(high, (rows, 1)), np.full(rows, problem.top_speed or np.inf))


class Fatrop:
    """One problem, to be solved from any guess."""

    def __init__(self, model: Model, problem: Problem, given: Limits | None = None) -> None:
        tuning, size, most = _tuning(model), model.dimension, max(1, *map(len, problem.keepouts))
        keepouts = np.zeros((len(problem.reference), most, 13))
        for k, stage in enumerate(problem.keepouts, 1):
            for j, (center, radius, shape) in enumerate(stage):
                row = keepouts[k, j]
                row[:size], row[3:12].reshape(3, 3)[:size, :size], row[12] = center, shape, radius
        low, high, top_speeds = given or limits(model, problem)
        reference = np.pad(np.vstack([problem.state, problem.reference[1:]]), ((0, 0), (0, model.inputs)))
        self._plan = reference.copy()
        self._arrays = {
            "position": np.array(model.position, np.intc),
            "velocity": np.array(model.velocity or (), np.intc),
            "dynamics": np.hstack([model.a, model.b]),
            "weights": tuning.weights,
            "terminal": np.ascontiguousarray(tuning.terminal),
            "reference": reference,
            "low": low,
            "high": high,
            "top_speeds": top_speeds,
            "keepouts": keepouts,
            "counts": np.array([0, *map(len, problem.keepouts)], np.intc),
            "plan": self._plan,
        }
        sizes = model.states, model.inputs, len(problem.keepouts), size, most
        self._task = _FFI.new("fatrop_task *", sizes)
        for name, array in self._arrays.items():
            setattr(self._task, name, _FFI.cast("void *", array.ctypes.data))

    def solve(self, guess: Array, options: Mapping[str, float]) -> Outcome:
        states = self._task.states
        self._plan[:], self._plan[0, :states] = guess, self._arrays["reference"][0, :states]
        options = {"print_level": 0, **options}
        names = [_FFI.new("char[]", name.encode()) for name in options]
        seconds = _library().solve_task(self._task, len(names), names, list(options.values()))
        return Outcome(self._plan.copy(), seconds if seconds >= 0 else np.inf, self._task.iterations)


_tuning = functools.lru_cache(4)(tune)
