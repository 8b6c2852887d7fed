"""The paper's Algorithm 1 in NumPy, for both lifts: slow, short, and the oracle for the C core.

z holds each stage's [x; u; svec W] as a departure from the unconstrained plan, and the moment matrix has a length
in its corner in place of 1, so that all its entries are in metres. Neither changes the optimum.
"""

from __future__ import annotations

import numpy as np

from .checks import Array
from .lifting import lift_model, smat, svec
from .model import Model
from .problem import Problem, Solution
from .riccati import Regulator, regulator
from .settings import Settings
from .tuning import RELAXATION, tune

_GAP_PENALTY_GROWTH = 2.0


def project_psd(matrices: Array) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray(vectors * np.maximum(values, 0)[..., None, :] @ vectors.swapaxes(-1, -2))


def riccati_sweep(law: Regulator, b: Array, start: Array, q: Array, r: Array) -> tuple[Array, Array]:
    """The states and inputs that minimise the cached quadratic cost plus qᵀx + rᵀu."""
    x, d, p = np.empty_like(q), np.empty_like(r), np.zeros_like(start)
    for k in reversed(range(len(q))):
        d[k] = law.input_inverse @ (b.T @ p + r[k])
        p = q[k] + law.closed_loop.T @ p - law.gain.T @ r[k]
    for k in range(len(q)):
        x[k], start = start, law.closed_loop @ start - b @ d[k]
    return x, -x @ law.gain.T - d


class ReferenceSolver:
    """Solves what `Solver` does, from cold each time."""

    def __init__(self, model: Model, settings: Settings) -> None:
        """Offline: lift the model, and cache the Riccati quantities."""
        self.model, self.settings, self.tuning = model, settings, tune(model)
        self.lift = lift = lift_model(model, self.tuning, settings.lift, settings.lifted_cost)
        self.tracking = regulator(model.a, model.b, *np.split(self.tuning.weights, [model.states]))
        self.law = regulator(lift.a, lift.b, lift.weights[lift.states], lift.weights[lift.inputs])

    def solve(self, problem: Problem) -> Solution:
        """Online: the relaxation, and then, while its gap stays open, the same with a growing price on the gap."""
        admm = _Admm(self, problem)
        cap, price = self.settings.iterations or 2000, 0.0
        converged = admm.run(cap, price)
        while self.settings.gap_penalty and converged and not admm.is_rank_one():
            price = max(1.0, _GAP_PENALTY_GROWTH * price)
            converged = admm.run(cap, price)
        n, plan = self.model.states, admm.center + admm.z[:, : admm.size]
        return Solution(plan[:, :n], plan[:-1, n:], admm.trace_gaps(), admm.iterations, converged, price > 0)


class _Admm:
    """One problem's iterates, for all stages at once."""

    def __init__(self, solver: ReferenceSolver, problem: Problem) -> None:
        model, tuning, lift = solver.model, solver.tuning, solver.lift
        self.solver, self.lift, self.iterations = solver, lift, 0
        n, stages = model.states, len(problem.keepouts)
        self.size, self.position = n + model.inputs, list(model.position)
        self.identity = svec(np.eye(model.dimension))
        self.spread = self.size + np.arange(len(self.identity))  # svec Xᵖ

        pull = np.vstack([problem.reference[:-1] * tuning.weights[:n], tuning.terminal @ problem.reference[-1]])
        x, u = riccati_sweep(solver.tracking, model.b, problem.state, -pull, np.zeros((stages + 1, model.inputs)))
        u[-1] = 0
        self.center = np.hstack([x, u])
        gradient = self.center * tuning.weights
        gradient[-1, :n] = tuning.terminal @ x[-1]
        gradient[:, :n] -= pull
        self._lift_constraints(problem)
        prices = self.length / 2 * np.vstack([*[lift.prices] * stages, lift.last_prices])
        self.cost = np.hstack([gradient, prices])

        # The first state is given, and the last stage has no input.
        is_state = np.arange(self.size) < n
        is_state = np.r_[is_state, svec(np.outer(is_state[lift.variables], is_state[lift.variables])) > 0]
        self.free = np.vstack([~is_state, *[np.ones_like(is_state)] * (stages - 1), is_state])
        self.z, self.slack, self.dual = np.zeros((3, *self.cost.shape))
        self.cone_slack, self.cone_dual = self.moment_matrices(), np.zeros_like(self.moment_matrices())
        self.cone_dual[:, 1:, 1:] = -smat(prices) / lift.cone_penalty

    def _lift_constraints(self, problem: Problem) -> None:
        """Each keep-out becomes a half-space, margin + normalᵀz ≥ 0."""
        model, keepouts = self.solver.model, problem.keepouts
        self.low, self.high = problem.box(model)
        self.top_speed, self.velocity = problem.top_speed, list(model.velocity or ())
        self.margins, self.multipliers = np.zeros((2, max(map(len, keepouts)), len(self.center)))
        self.normals = np.zeros((*self.margins.shape, len(self.lift.weights)))
        depth = 0.0
        for k, stage in enumerate(keepouts, 1):
            for j, (center, radius, shape) in enumerate(stage):
                offset = self.center[k, self.position] - center
                self.margins[j, k] = offset @ shape @ offset - radius**2
                self.normals[j, k, self.position], self.normals[j, k, self.spread] = 2 * shape @ offset, svec(shape)
                depth = max(depth, radius - abs(float(offset @ shape @ offset)) ** 0.5)
        self.length = self.solver.tuning.least_length + depth
        self.normals[..., self.spread] *= self.length
        self.fence_push = np.zeros_like(self.center)

    def run(self, cap: int, gap_price: float) -> bool:
        """Iterates until the residual is within tolerance, and says whether it is."""
        lift, tuning = self.lift, self.solver.tuning
        penalties = (lift.keepout_penalties + lift.box_penalties) * self.free
        aside = self.step_aside() if gap_price else 0.0
        while self.iterations < cap:
            # Primal update: the linear costs by the adjoint mapping, then the Riccati sweep.
            linear = self.cost - penalties * (self.slack - self.dual)
            linear -= lift.cone_penalty * self.adjoint(self.cone_slack - self.cone_dual)
            linear[:, self.spread] += gap_price * self.length / 2 * self.identity
            linear[:, self.position] -= gap_price * (self.z[:, self.position] + aside)
            linear[-1, lift.states] -= (self.solver.law.value - lift.last_weights) @ self.z[-1, lift.states]
            q, r = (np.where(self.free, linear, 0)[:, part] for part in (lift.states, lift.inputs))
            if self.iterations:
                self.z[:, lift.states], self.z[:, lift.inputs] = riccati_sweep(self.solver.law, lift.b, 0 * q[0], q, r)
                self.z *= self.free

            # PSD projection and dual update.
            step = self.moment_matrices() - self.cone_slack
            target = self.cone_slack + RELAXATION * step + self.cone_dual
            self.cone_slack = project_psd(target)
            self.cone_dual = target - self.cone_slack
            residual = lift.cone_penalty * (step**2).sum()

            # The same for the half-spaces and the boxes.
            before, target = self.slack, self.slack + RELAXATION * (self.z - self.slack) + self.dual
            self.slack = self.project_constraints(target.copy())
            self.dual = (target - self.slack) * self.free
            residual += (penalties * ((self.z - self.slack) ** 2 + (self.slack - before) ** 2)).sum()

            self.iterations, aside = self.iterations + 1, 0.9 * aside
            if residual / tuning.penalties[self.position[0]] + np.sum(aside**2) <= tuning.tolerance**2:
                return True
        return False

    def moment_matrices(self) -> Array:
        matrices = np.full((len(self.z), *[1 + len(self.lift.scales)] * 2), self.length)
        matrices[:, 0, 1:] = matrices[:, 1:, 0] = self.z[:, self.lift.variables] / self.lift.scales
        matrices[:, 1:, 1:] = smat(self.z[:, self.size :])
        return np.asarray(matrices)

    def adjoint(self, matrices: Array) -> Array:
        pulled = np.zeros_like(self.z)
        pulled[:, self.lift.variables] = 2 * matrices[:, 0, 1:] / self.lift.scales
        pulled[:, self.size :] = svec(matrices[:, 1:, 1:])
        return np.asarray(pulled)

    def project_constraints(self, z: Array) -> Array:
        """One pass of coordinate ascent on the half-spaces' multipliers, and then the boxes and the top speed."""
        pushes = self.normals / np.where(self.lift.keepout_penalties > 0, self.lift.keepout_penalties, 1)
        z += np.einsum("jk,jki->ki", self.multipliers, pushes)
        z[:, : self.size] += self.fence_push
        for margin, normal, push, multiplier in zip(self.margins, self.normals, pushes, self.multipliers, strict=True):
            step = np.maximum(-(margin + (normal * z).sum(1)) / ((normal * push).sum(1) + 1e-30), -multiplier)
            multiplier += step
            z += step[:, None] * push
        unboxed = z[:, : self.size] - self.fence_push
        z[:, : self.size] = np.clip(unboxed, self.low - self.center, self.high - self.center)
        if self.top_speed is not None:
            velocities = (unboxed + self.center)[:, self.velocity]
            shares = self.top_speed / np.maximum(np.linalg.norm(velocities, axis=1, keepdims=True), self.top_speed)
            z[:, self.velocity] = shares * velocities - self.center[:, self.velocity]
        self.fence_push = z[:, : self.size] - unboxed
        return z

    def covariances(self) -> Array:
        """Xᵖ − ppᵀ."""
        departure = self.z[:, self.position]
        return np.asarray(self.length * smat(self.z[:, self.spread]) - departure[:, :, None] * departure[:, None, :])

    def trace_gaps(self) -> Array:
        return np.asarray(np.trace(self.covariances(), axis1=1, axis2=2))

    def is_rank_one(self) -> bool:
        return bool(self.trace_gaps().max() <= self.solver.tuning.tolerance * self.length)

    def step_aside(self) -> Array:
        """Head on, the gap's price has no slope to follow: start along the variance, on the side of the mean."""
        gaps = self.trace_gaps()
        side = np.linalg.eigh(self.covariances()[gaps.argmax()]).eigenvectors[:, -1]
        lean = side @ self.z[gaps.argmax(), self.position]
        return np.asarray(np.outer(np.sqrt(np.maximum(gaps, 0)), side if lean >= 0 else -side))
