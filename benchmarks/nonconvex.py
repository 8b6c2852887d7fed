"""The nonconvex program for Fatrop, a structure-exploiting interior-point solver that ships with CasADi."""

from __future__ import annotations

from typing import Any

import casadi
import numpy as np

from tinysdp_ros.planning.checks import Array
from tinysdp_ros.planning.model import Model
from tinysdp_ros.planning.problem import Problem
from tinysdp_ros.planning.tuning import tune


class Fatrop:
    """Solves the ticks of one course, each from the last one's plan moved on by a stage."""

    def __init__(self, model: Model, first: Problem, options: dict[str, Any]) -> None:
        self.model, tuning, stages = model, tune(model), len(first.keepouts)
        n, position = model.states, list(model.position)
        given = casadi.SX.sym("given", n, stages + 1)  # the first state, then the reference
        x = [casadi.SX.sym(f"x{k}", n) for k in range(stages + 1)]
        u = [casadi.SX.sym(f"u{k}", model.inputs) for k in range(stages)]
        limited = np.flatnonzero(np.isfinite(model.state_max)).tolist()

        variables, cost, rows = [], 0, []
        for k in range(stages + 1):
            error = x[k] - given[:, k]
            variables += [x[k], *u[k : k + 1]]
            if k < stages:
                cost += casadi.dot(tuning.weights, casadi.vertcat(error, u[k]) ** 2)
                rows += [
                    (
                        x[k + 1]
                        - casadi.sparsify(casadi.DM(model.a)) @ x[k]
                        - casadi.sparsify(casadi.DM(model.b)) @ u[k],
                        0,
                        0,
                    )
                ]
                rows += [(u[k], model.input_min, model.input_max)]
            else:
                cost += casadi.bilin(casadi.sparsify(casadi.DM(tuning.terminal)), error)
            if k == 0:
                rows += [(error, 0, 0)]
                continue
            rows += [(x[k][limited], model.state_min[limited], model.state_max[limited])]
            rows += [(casadi.sumsqr(x[k][position] - c) - r**2, 0, np.inf) for c, r, _ in first.keepouts[k - 1]]

        self._low, self._high = (
            np.concatenate([np.broadcast_to(row[side], row[0].numel()) for row in rows]) for side in (1, 2)
        )
        program = {
            "x": casadi.vertcat(*variables),
            "p": casadi.vec(given),
            "f": cost,
            "g": casadi.vertcat(*(row[0] for row in rows)),
        }
        settings = {"structure_detection": "auto", "equality": (self._low == self._high).tolist(), "print_time": False}
        self._solver = casadi.nlpsol("fatrop", "fatrop", program, settings | {"fatrop": {"print_level": 0, **options}})
        self._guess = self._first_guess = np.pad(first.reference, ((0, 0), (0, model.inputs)))

    def reset(self) -> None:
        self._guess = self._first_guess

    def solve(self, problem: Problem) -> tuple[Array, float]:
        """The plan as rows of [x; u], and Fatrop's own time less what it spent in CasADi's functions."""
        given = np.vstack([problem.state, problem.reference[1:]])
        found = self._solver(
            x0=self._guess.ravel()[: -self.model.inputs], p=given.ravel(), lbg=self._low, ubg=self._high
        )
        times = self._solver.stats()["fatrop"]
        seconds = times["time_total"] - sum(
            value for key, value in times.items() if key.startswith("eval") and key.endswith("time")
        )
        plan = np.pad(np.array(found["x"]).ravel(), (0, self.model.inputs)).reshape(self._guess.shape)
        coasting = np.pad(self.model.a @ plan[-1, : self.model.states], (0, self.model.inputs))
        self._guess = np.vstack([plan[1:], coasting])
        return plan, seconds
