"""Runs in TinyMPC's environment: reads a problem as JSON, and prints the seconds that one more iteration adds."""

import json
import sys
from time import perf_counter

import numpy as np
import tinympc

task = {key: np.array(value) for key, value in json.load(sys.stdin).items()}


def least_seconds(iterations: int) -> float:
    solver = tinympc.TinyMPC()
    limits = [task[key] for key in ("state_min", "state_max", "input_min", "input_max")]
    weights = np.diag(task["q"]), np.diag(task["r"])
    solver.setup(task["a"], task["b"], *weights, len(task["reference"]), float(task["penalty"]), None, *limits)
    solver.set_linear_constraints(task["normals"], task["offsets"], np.zeros((0, len(task["r"]))), np.zeros(0))
    solver.update_settings(abs_pri_tol=0, abs_dua_tol=0, max_iter=iterations)
    solver.set_x0(task["state"])
    solver.set_x_ref(task["reference"].T)
    least = np.inf
    for _ in range(200):
        began = perf_counter()
        solver._solver.solve()
        least = min(least, perf_counter() - began)
    assert solver._solver.solution.iter == iterations
    return least


print((least_seconds(25) - least_seconds(5)) / 20)
