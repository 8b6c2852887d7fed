"""The relaxation written out for general conic solvers. It shares no lifting code with the product."""

from __future__ import annotations

import warnings

import cvxpy as cp
import numpy as np
from scipy.linalg import solve_discrete_are

from tinysdp_ros.planning.checks import Array
from tinysdp_ros.planning.model import Model
from tinysdp_ros.planning.problem import Problem
from tinysdp_ros.planning.tuning import tune


class Relaxation:
    """The SDP for one problem, centred and scaled as ours is, which also helps the other solvers."""

    def __init__(self, model: Model, problem: Problem, lift: str) -> None:
        n, stages, position = model.states, len(problem.keepouts), list(model.position)
        tuning = tune(model)
        weights = np.diag(tuning.weights)
        last_weights = np.zeros_like(weights)
        last_weights[:n, :n] = solve_discrete_are(model.a, model.b, weights[:n, :n], weights[n:, n:])
        dynamics = np.hstack([model.a, model.b])
        length = max(keepout.radius for keepout in problem.keepouts[0])
        units = np.diag(length * tuning.scales)

        center = _coasting(model, problem.state, stages)
        errors = center - np.pad(problem.reference, ((0, 0), (0, model.inputs)))
        lifted = list(range(len(weights))) if lift == "full" else position
        at = [lifted.index(i) for i in position]
        steps = cp.Variable(center.shape)
        deviations = steps @ units
        self._plan, self._position = center + deviations, position
        constraints = [steps[0, :n] == 0, steps[-1, n:] == 0, deviations[1:, :n] == deviations[:-1] @ dynamics.T]
        low = np.r_[model.state_min if problem.state_min is None else problem.state_min, model.input_min]
        high = np.r_[model.state_max if problem.state_max is None else problem.state_max, model.input_max]
        for i in range(len(weights)):
            free = self._plan[1:, i] if i < n else self._plan[:-1, i]
            constraints += [free >= low[i]] * bool(low[i] > -np.inf) + [free <= high[i]] * bool(high[i] < np.inf)

        cost, self._traces = 0, []
        arriving = np.zeros((n, n))
        for k in range(stages + 1):
            matrix = cp.Variable((1 + len(lifted),) * 2, PSD=True)
            moments = units[np.ix_(lifted, lifted)] @ matrix[1:, 1:] @ units[np.ix_(lifted, lifted)]
            constraints += [matrix[0, 0] == 1, matrix[0, 1:] == steps[k, lifted]]
            weight = weights if k < stages else last_weights
            cost += 2 * (weight @ errors[k]) @ deviations[k]
            if lift == "full":
                per_unit = np.linalg.inv(units[:n, :n])
                constraints += [
                    (matrix[1 : n + 1, 1 : n + 1] - per_unit @ arriving @ per_unit)[np.triu_indices(n)] == 0
                ]
                arriving = dynamics @ moments @ dynamics.T
                cost += cp.trace(weight @ moments)
            else:
                priced = np.diag(np.where(np.isin(range(len(weights)), position), tuning.weights, 0))
                cost += cp.trace(priced[np.ix_(lifted, lifted)] @ moments)
                cost += cp.quad_form(deviations[k], cp.psd_wrap(weight - priced))
            spread = moments[at][:, at]
            self._traces.append(cp.trace(spread) - cp.sum_squares(deviations[k, position]))
            if k and problem.keepouts[k - 1]:
                centers, radii, shapes = map(np.array, zip(*problem.keepouts[k - 1], strict=True))
                offsets = center[k, position] - centers
                normals = np.einsum("jab,jb->ja", shapes, offsets)
                quadratic = shapes.reshape(len(radii), -1) @ cp.vec(spread, order="C")
                margins = quadratic + 2 * normals @ deviations[k, position] + (normals * offsets).sum(1) - radii**2
                constraints += [margins / length**2 >= 0]
        self._program = cp.Problem(cp.Minimize(cost / length**2), constraints)

    def solve(self, peer: str, tolerance: float) -> float:
        """The seconds that the solver says it took, without CVXPY's work or, for SCS, its own set-up."""
        if peer == "SCS":
            options = {"eps_abs": tolerance, "eps_rel": tolerance}
        else:
            options = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
            options |= {"direct_solve_method": "qdldl", "max_threads": 1}  # its fastest at this size
        self._program.solve(solver=peer.upper(), warm_start=False, **options)
        return float(self._program.solver_stats.solve_time)

    def optimum(self) -> Array:
        """The positions of a tight solution."""
        with warnings.catch_warnings():
            # The first stage's moments are given, so the SDP has no interior and the last digits may be out of reach.
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            self.solve("Clarabel", 1e-7)
        return self.positions

    @property
    def positions(self) -> Array:
        return self._plan.value[:, self._position]

    @property
    def trace_gaps(self) -> Array:
        return np.array([trace.value for trace in self._traces])


def _coasting(model: Model, state: Array, stages: int) -> Array:
    """The states and inputs of a flight with no input."""
    plan = np.zeros((stages + 1, model.states + model.inputs))
    for k in range(stages + 1):
        plan[k, : model.states], state = state, model.a @ state
    return plan
