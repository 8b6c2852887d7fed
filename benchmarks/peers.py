"""Installs the other solvers from PyPI, and runs the one that needs an environment of its own."""

from __future__ import annotations

import importlib.util
import json
import subprocess
import sys
import venv
from pathlib import Path

import numpy as np

from tinysdp_ros.planning import Model
from tinysdp_ros.planning.problem import Problem
from tinysdp_ros.planning.tuning import tune

PACKAGES = ("casadi", "clarabel", "cvxpy", "scs")
TINYMPC = "tinympc==0.0.8"
# Its wheel downgrades NumPy.
_TINYMPC_PYTHON = Path(__file__).parents[1] / "build" / "tinympc" / "bin" / "python"


def install() -> None:
    """Adds what this environment lacks, and makes TinyMPC's."""
    if missing := [package for package in PACKAGES if not importlib.util.find_spec(package)]:
        subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", *missing], check=True)
    if not _TINYMPC_PYTHON.exists():
        venv.create(_TINYMPC_PYTHON.parents[1], with_pip=True)
    subprocess.run(
        [_TINYMPC_PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", TINYMPC], check=True
    )


def tinympc_iteration_seconds(model: Model, problem: Problem) -> float:
    """With the same boxes, and each obstacle as the half-space that is tangent where the reference passes it."""
    normals, offsets = [], []
    for center, radius, _ in problem.keepouts[0]:
        away = problem.reference[:, model.position] - center
        direction = away[np.linalg.norm(away, axis=1).argmin()]
        normals.append(np.zeros(model.states))
        normals[-1][list(model.position)] = -direction / np.linalg.norm(direction)
        offsets.append(normals[-1][list(model.position)] @ center - radius)
    task = {key: getattr(model, key) for key in ("a", "b", "q", "r", "input_min", "input_max")} | {
        "state_min": np.maximum(model.state_min, -1e9),
        "state_max": np.minimum(model.state_max, 1e9),
        "penalty": tune(model).penalties.max(),
        "state": problem.state,
        "reference": problem.reference,
        "normals": normals,
        "offsets": offsets,
    }
    text = json.dumps({key: np.array(value).tolist() for key, value in task.items()})
    script = Path(__file__).with_name("tinympc_iteration.py")
    output = subprocess.run([_TINYMPC_PYTHON, "-I", script], input=text, capture_output=True, text=True, check=True)
    return float(output.stdout.splitlines()[-1])
