"""The relaxation written out for general conic solvers. It shares no lifting code with the product."""

from __future__ import annotations

from collections.abc import Iterator

import cvxpy as cp
import numpy as np
from scipy.linalg import block_diag, orth, solve_discrete_are

from tinysdp_ros.planning.checks import Array
from tinysdp_ros.planning.model import Model
from tinysdp_ros.planning.problem import Problem
from tinysdp_ros.planning.tuning import tune


class Relaxation:
    """The SDP for one problem. It is centred and scaled much as ours is, which also helps the other solvers."""

    def __init__(self, model: Model, problem: Problem, lift: str) -> None:
        self._model, self._problem, self._tuning = model, problem, tune(model)
        self._length = max(keepout.radius for stage in problem.keepouts for keepout in stage)
        self._units = np.diag(self._length * self._tuning.scales)
        self._center = _coasting(model, problem.state, len(problem.keepouts))
        self._steps = cp.Variable(self._center.shape)
        self._deviations = self._steps @ self._units
        self._constraints = self._dynamics_and_boxes()
        self._gaps: list[cp.Expression] = []

        n, position, cost = model.states, list(model.position), 0
        stage_weight = np.diag(self._tuning.weights)
        last_weight = block_diag(
            solve_discrete_are(model.a, model.b, stage_weight[:n, :n], stage_weight[n:, n:]), 0 * stage_weight[n:, n:]
        )
        errors = self._center - np.pad(problem.reference, ((0, 0), (0, model.inputs)))
        for k, moments in enumerate(self._full_moments() if lift == "full" else self._position_moments()):
            weight = stage_weight if k < len(problem.keepouts) else last_weight
            cost += 2 * (weight @ errors[k]) @ self._deviations[k]
            if lift == "full":
                cost += cp.trace(weight @ moments)
                moments = moments[position][:, position]
            else:
                priced = stage_weight * np.isin(range(len(weight)), position)
                cost += cp.trace(priced[position][:, position] @ moments)
                cost += cp.quad_form(self._deviations[k], cp.psd_wrap(weight - priced))
            self._gaps.append(cp.trace(moments) - cp.sum_squares(self._deviations[k, position]))
            if k and problem.keepouts[k - 1]:
                self._constraints.append(self._lifted_margins(k, moments) >= 0)
        self._program = cp.Problem(cp.Minimize(cost / self._length**2), self._constraints)

    def _dynamics_and_boxes(self) -> list[cp.Constraint]:
        model, problem, n, deviations = self._model, self._problem, self._model.states, self._deviations
        constraints = [self._steps[0, :n] == 0, self._steps[-1, n:] == 0]
        constraints.append(deviations[1:, :n] == deviations[:-1] @ np.hstack([model.a, model.b]).T)
        low, high = problem.box(model)
        if problem.top_speed is not None:
            velocity = list(model.velocity or ())
            constraints.append(cp.norm((self._center + deviations)[1:, velocity], axis=1) <= problem.top_speed)
        for i in range(len(low)):
            free = (self._center + deviations)[slice(1, None) if i < n else slice(-1), i]
            constraints += [
                sign * free <= sign * limit for sign, limit in ((-1, low[i]), (1, high[i])) if np.isfinite(limit)
            ]
        return constraints

    def _second_moments(self, mean: cp.Expression) -> cp.Expression:
        matrix = cp.Variable((1 + mean.size,) * 2, PSD=True)
        self._constraints += [matrix[0, 0] == 1, matrix[0, 1:] == mean]
        return matrix[1:, 1:]

    def _position_moments(self) -> Iterator[cp.Expression]:
        for k in range(len(self._center)):
            yield self._length**2 * self._second_moments(self._steps[k, list(self._model.position)])

    def _full_moments(self) -> Iterator[cp.Expression]:
        """Each stage's matrix spans only the states that can be reached by then, or the SDP would have no interior."""
        model, n = self._model, self._model.states
        step = np.linalg.inv(self._units[:n, :n]) @ np.hstack([model.a, model.b]) @ self._units
        reachable, arriving = np.zeros((n, 0)), None
        for k in range(len(self._center)):
            size, is_last = reachable.shape[1], k == len(self._center) - 1
            basis = block_diag(reachable, np.eye(model.inputs)[:, : 0 if is_last else None])
            reduced = self._second_moments(basis.T @ self._steps[k])
            if arriving is not None:
                self._constraints.append((reduced[:size, :size] - arriving)[np.triu_indices(size)] == 0)
            yield self._units @ basis @ reduced @ basis.T @ self._units
            reachable = orth(step @ basis)
            reachable = np.eye(n) if reachable.shape[1] == n else reachable  # which keeps the SDP sparse
            arriving = (reachable.T @ step @ basis) @ reduced @ (reachable.T @ step @ basis).T

    def _lifted_margins(self, k: int, moments: cp.Expression) -> cp.Expression:
        position = list(self._model.position)
        centers, radii, shapes = map(np.array, zip(*self._problem.keepouts[k - 1], strict=True))
        offsets = self._center[k, position] - centers
        normals = np.einsum("jab,jb->ja", shapes, offsets)
        quadratic = shapes.reshape(len(radii), -1) @ cp.vec(moments, order="C")
        linear = 2 * normals @ self._deviations[k, position]
        return (quadratic + linear + (normals * offsets).sum(1) - radii**2) / self._length**2

    def solve(self, peer: str, tolerance: float) -> float:
        """The seconds that the solver says it took, without CVXPY's work or, for SCS, its own set-up."""
        if peer == "SCS":
            options = {"eps_abs": tolerance, "eps_rel": tolerance}
        else:
            options = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
            options |= {"direct_solve_method": "qdldl", "max_threads": 1}  # its fastest at this size
            options["static_regularization_constant"] = 1e-6  # with its default it fails on some of these
        self._program.solve(solver=peer.upper(), warm_start=False, **options)
        return float(self._program.solver_stats.solve_time)

    def optimum(self) -> Array:
        """The positions of a tight solution."""
        self.solve("Clarabel", 1e-7)
        return self.positions

    @property
    def positions(self) -> Array:
        return (self._center + self._deviations.value)[:, self._model.position]

    @property
    def trace_gaps(self) -> Array:
        return np.array([gap.value for gap in self._gaps])


def _coasting(model: Model, state: Array, stages: int) -> Array:
    """The states and inputs of a flight with no input."""
    plan = np.zeros((stages + 1, model.states + model.inputs))
    for k in range(stages + 1):
        plan[k, : model.states], state = state, model.a @ state
    return plan
