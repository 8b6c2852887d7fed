"""Both lifts, in NumPy and in C, against Clarabel on the same SDP; and what the solver claims of its plans."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.problems import course, random_problem
from benchmarks.sdp import Relaxation
from tinysdp_ros.planning import ONBOARD, Capacity, InputError, Model, Robot, Settings, double_integrator
from tinysdp_ros.planning.hover import crazyflie_model
from tinysdp_ros.planning.problem import Keepout, Problem
from tinysdp_ros.planning.reference import ReferenceSolver
from tinysdp_ros.planning.solver import Solver
from tinysdp_ros.planning.solver_config import solver_fields

MIXED = ("ellipsoid", "cylinder", "sphere")
CLOSE = 2e-3
"""Metres. The obstacles move these plans by 2 to 15 cm."""
PLANAR, SPATIAL = (double_integrator(Robot(), dimension, 0.04) for dimension in (2, 3))


def solver_for(model, tuned_kernels=True, **settings):
    capacity = Capacity(tuned_kernels=tuned_kernels)
    return Solver(model, solver_fields(model, Settings(**{"iterations": 3000} | settings), capacity))


def miss(model, solution, positions):
    return np.abs(solution.states[:, model.position] - positions).max()


def clearances(model, problem, solution):
    return np.array(
        [
            [np.sqrt((p - center) @ shape @ (p - center)) - radius for center, radius, shape in keepouts]
            for p, keepouts in zip(solution.states[1:, model.position], problem.keepouts, strict=True)
        ]
    )


def exact(model, problem, lift):
    """Clarabel's positions and trace gaps, for a problem whose obstacles matter."""
    relaxation = Relaxation(model, problem, lift)
    positions = relaxation.optimum()
    assert clearances(model, problem, solver_for(model).solve(without_obstacles(problem))).min() < -5 * CLOSE
    return positions, relaxation.trace_gaps


def without_obstacles(problem):
    return problem._replace(keepouts=[[]] * len(problem.keepouts))


def head_on(model, radius=0.2, distance=0.9, heading=None):
    velocity = 1.5 * np.eye(model.dimension)[0] if heading is None else 1.5 * heading
    reference = np.hstack([np.outer(0.04 * np.arange(21), velocity), np.tile(velocity, (21, 1))])
    return Problem(
        reference[0], reference, [[Keepout(velocity / 1.5 * distance, radius, np.eye(model.dimension))]] * 20
    )


@pytest.mark.parametrize("lift", ["full", "position"])
@pytest.mark.parametrize(
    ("model", "seed", "shapes"),
    [(PLANAR, 0, ["sphere"]), (PLANAR, 4, MIXED), (SPATIAL, 2, ["sphere"]), (SPATIAL, 1, MIXED)],
    ids=["disks", "ellipses", "spheres", "mixed"],
)
def test_numpy_and_c_converge_to_clarabels_optimum(model, seed, shapes, lift):
    problem = random_problem(model, seed, shapes, depth=(0.2, 0.5))
    positions, gaps = exact(model, problem, lift)
    reference = ReferenceSolver(model, Settings(lift=lift, gap_penalty=False)).solve(problem)
    core = solver_for(model, lift=lift, gap_penalty=False).solve(problem)
    for solution in reference, core:
        assert solution.converged and not solution.penalised
        assert miss(model, solution, positions) < CLOSE
        assert np.abs(solution.trace_gaps - gaps).max() < 5e-4
    assert abs(reference.iterations - core.iterations) <= 2

    # The full lift is tight on these and the position lift is loose, and the default solver says which.
    default = solver_for(model, lift=lift).solve(problem)
    assert default.converged and default.trace_gaps.max() == 0
    assert default.penalised == (gaps.max() > 1e-5) == (lift == "position")
    assert default.penalised or miss(model, default, positions) < CLOSE
    assert -CLOSE < clearances(model, problem, default).min() < CLOSE


def test_a_loose_full_lift_matches_clarabel_and_the_default_plan_is_then_called_penalised():
    problem = head_on(PLANAR, radius=0.15)
    positions, gaps = exact(PLANAR, problem, "full")
    assert gaps.max() > 5e-3
    relaxed = solver_for(PLANAR, gap_penalty=False).solve(problem)
    assert relaxed.converged and miss(PLANAR, relaxed, positions) < CLOSE
    assert np.abs(relaxed.trace_gaps - gaps).max() < 5e-4

    default = solver_for(PLANAR).solve(problem)
    assert default.converged and default.penalised
    assert clearances(PLANAR, problem, default).min() > -CLOSE


@pytest.mark.parametrize("model", [PLANAR, SPATIAL], ids=["2D", "3D"])
def test_a_plan_is_called_unpenalised_only_if_algorithm_1_finds_it_too(model):
    default, plain = solver_for(model), solver_for(model, gap_penalty=False)
    claims = []
    for seed in range(60):
        problem = random_problem(model, seed, MIXED, depth=(0.2, 0.8))
        default.reset()
        plain.reset()
        plan, relaxed = default.solve(problem), plain.solve(problem)
        claims.append(plan.converged and not plan.penalised)
        if claims[-1]:
            assert miss(model, plan, relaxed.states[:, model.position]) < 5 * CLOSE
            assert clearances(model, problem, plan).min() > -CLOSE
    assert 15 < sum(claims) < 55


def test_the_full_lift_leaves_a_local_optimum_on_the_wrong_side():
    def passing(height):
        return head_on(PLANAR)._replace(keepouts=[[Keepout(np.array([0.93, height]), 0.15, np.eye(2))]] * 20)

    heights = {}
    for lift in "full", "position":
        solver = solver_for(PLANAR, lift=lift)
        solver.solve(passing(0.02))  # the warm start now passes below
        plan = solver.solve(passing(-0.04))
        assert (plan.converged and not plan.penalised) == (lift == "full")
        heights[lift] = plan.states[15, 1]
    assert heights["position"] < -0.15 and heights["full"] > 0.09


def test_a_loose_relaxation_does_not_cost_algorithm_1_at_every_tick():
    problem = random_problem(PLANAR, 0, depth=(0.9, 1.0))
    full, position = (solver_for(PLANAR, lift=lift) for lift in ("full", "position"))
    plans = [(full.solve(problem), position.solve(problem)) for _ in range(3)]
    assert all(plan.penalised and plan.iterations == reduced.iterations for plan, reduced in plans[1:])


@pytest.mark.parametrize("shapes", [["sphere"], MIXED], ids=["spheres", "mixed"])
def test_the_proof_by_axes_agrees_with_the_dense_one(shapes):
    a = SPATIAL.a.copy()
    a[3, 4] = a[4, 5] = 1e-12  # which ties the axes together
    solvers = solver_for(SPATIAL), solver_for(replace(SPATIAL, a=a))
    claims = []
    for seed in range(40):
        problem = random_problem(SPATIAL, seed, shapes, depth=(0.3, 0.95))
        for solver in solvers:
            solver.reset()
        claims.append([solver.solve(problem).penalised for solver in solvers])
    by_axes, dense = np.transpose(claims)
    assert np.array_equal(by_axes, dense) and dense.any() and not dense.all()


@pytest.mark.parametrize("model", [PLANAR, SPATIAL], ids=["2D", "3D"])
@pytest.mark.parametrize("seed", range(3))
def test_the_sphere_shortcut_and_the_eigen_form_converge_to_the_same_plan(model, seed):
    problem = random_problem(model, seed, depth=(0.2, 0.5))
    shortcut = solver_for(model, tuned_kernels=False, lift="position", gap_penalty=False).solve(problem)
    eigen = solver_for(model, lift="position", gap_penalty=False).solve(problem)
    assert shortcut.converged and eigen.converged and shortcut.iterations != eigen.iterations
    assert miss(model, shortcut, eigen.states[:, model.position]) < CLOSE
    assert np.abs(shortcut.trace_gaps - eigen.trace_gaps).max() < 0.1 * eigen.trace_gaps.max()


@pytest.mark.parametrize("lift", ["full", "position"])
def test_numpy_and_c_close_the_gap_to_the_same_plan(lift):
    problem = random_problem(PLANAR, 0, depth=(0.9, 1.0)) if lift == "full" else random_problem(PLANAR, 2)
    reference = ReferenceSolver(PLANAR, Settings(lift=lift)).solve(problem)
    core = solver_for(PLANAR, lift=lift).solve(problem)
    assert reference.converged and reference.penalised and core.penalised
    assert miss(PLANAR, core, reference.states[:, :2]) < CLOSE


@pytest.mark.parametrize("lift", ["full", "position"])
@pytest.mark.parametrize("heading", [[1, 0], [-0.6, 0.8], [1, 0, 0], [0, 0, -1], [0.48, 0.6, 0.64]])
def test_an_obstacle_dead_ahead_is_passed(heading, lift):
    model = PLANAR if len(heading) == 2 else SPATIAL
    problem = head_on(model, heading=np.array(heading, float))
    plan = solver_for(model, lift=lift).solve(problem)
    assert plan.converged and plan.penalised and plan.trace_gaps.max() == 0
    assert clearances(model, problem, plan).min() > -CLOSE
    assert plan.states[-1, : model.dimension] @ heading > 1.0


@pytest.mark.parametrize("lift", ["full", "position"])
def test_without_the_lifted_cost_variance_is_free_and_the_mean_passes_through(lift):
    problem = random_problem(PLANAR, 0, depth=(0.3, 0.5))
    straight = solver_for(PLANAR).solve(without_obstacles(problem))
    assert clearances(PLANAR, problem, straight).min() < -0.03
    paper = Settings(lift=lift, formulation="paper")
    for solver in solver_for(PLANAR, lift=lift, formulation="paper"), ReferenceSolver(PLANAR, paper):
        plan = solver.solve(problem)
        assert plan.converged and plan.trace_gaps.max() > 0.01
        assert miss(PLANAR, plan, straight.states[:, :2]) < CLOSE
    penalty_alone = solver_for(PLANAR, lift=lift, lifted_cost=False).solve(problem)
    assert penalty_alone.penalised and clearances(PLANAR, problem, penalty_alone).min() > -CLOSE


@pytest.mark.parametrize("gap_penalty", [True, False])
def test_the_fence_and_the_boxes_are_kept_as_clarabel_keeps_them(gap_penalty):
    model = double_integrator(Robot(max_speed=1.55, max_accel=2.0), 2, 0.04)
    problem = head_on(model)._replace(
        keepouts=[[Keepout(np.array([0.7, -0.15]), 0.2, np.eye(2))]] * 20,
        state_min=model.state_min,
        state_max=np.array([1.1, 0.055, 1.55, 1.55]),
    )
    plan = solver_for(model, gap_penalty=gap_penalty).solve(problem)
    assert plan.converged and miss(model, plan, exact(model, problem, "full")[0]) < CLOSE
    assert plan.states[:, 0].max() == pytest.approx(1.1, abs=CLOSE)
    assert 1.99 < np.abs(plan.inputs).max() <= 2


def hurried(model):
    """A diagonal reference that speeds up past the top speed, though not past any axis's limit."""
    heading, times = np.full(model.dimension, model.dimension**-0.5), 0.04 * np.arange(21)[:, None]
    reference = np.hstack([(1.5 * times + 0.6 * times**2) * heading, (1.5 + 1.2 * times) * heading])
    post = Keepout(0.9 * heading + 0.16 * np.r_[1, -1, 0][: model.dimension] / 2**0.5, 0.2, np.eye(model.dimension))
    return Problem(reference[0], reference, [[post]] * 20, top_speed=1.9)


@pytest.mark.parametrize(
    "model", [PLANAR, SPATIAL, replace(PLANAR, r=PLANAR.r * [1, 30])], ids=["planar", "spatial", "unequal_axes"]
)
def test_a_top_speed_is_kept_as_clarabel_keeps_it(model):
    problem = hurried(model)
    positions, _ = exact(model, problem, "full")
    assert miss(model, solver_for(model).solve(problem._replace(top_speed=None)), positions) > 10 * CLOSE
    for solver in (
        solver_for(model),
        solver_for(model, tuned_kernels=False, lift="position"),
        solver_for(model, gap_penalty=False),
        ReferenceSolver(model, Settings(gap_penalty=False)),
    ):
        plan = solver.solve(problem)
        assert plan.converged and miss(model, plan, positions) < CLOSE
        assert np.linalg.norm(plan.states[:, model.velocity], axis=1).max() == pytest.approx(1.9, abs=0.01)


@pytest.mark.parametrize(("model", "top_speed"), [(PLANAR, 0), (PLANAR, np.nan), (PLANAR, 2.1), (crazyflie_model(), 1)])
def test_a_top_speed_that_the_solver_cannot_keep_is_refused(model, top_speed):
    with pytest.raises(InputError, match="top_speed"):
        solver_for(model).solve(random_problem(model, 0)._replace(top_speed=top_speed))


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_twelve_state_crazyflie_matches_clarabel(dimension):
    model = crazyflie_model(dimension=dimension)
    problem = random_problem(model, 2, MIXED, depth=(0.2, 0.3))
    positions, _ = exact(model, problem, "position")
    for solver in (
        solver_for(model, lift="position", gap_penalty=False),
        ReferenceSolver(model, Settings(lift="position", gap_penalty=False)),
    ):
        assert miss(model, solver.solve(problem), positions) < CLOSE
    proved, lifted = (solver_for(model, gap_penalty=penalty).solve(problem) for penalty in (True, False))
    assert proved.converged and not proved.penalised and lifted.converged
    assert miss(model, proved, lifted.states[:, model.position]) < CLOSE


@cache
def coupled_model(extra_states):
    """A point mass with drag, stirred by states that tie its axes together."""
    random, size = np.random.default_rng(1), 4 + extra_states
    a, b = 0.02 * random.normal(size=(size, size)), 0.02 * random.normal(size=(size, 2))
    a[:4, :4], b[:4] = PLANAR.a @ np.diag([1, 1, 0.999, 0.998]), PLANAR.b
    a[:2, 4:], a[4:, :2] = 0, 0
    limits = np.r_[PLANAR.state_max, [np.inf] * extra_states]
    q = np.r_[1.0, 1.5, PLANAR.q[2:], [0.01] * extra_states]
    return Model(0.04, a, b, q, PLANAR.r, (0, 1), [-3, -2.5], [3, 3], -limits, limits, (2, 3))


@pytest.mark.parametrize("lift", ["full", "position"])
def test_a_model_with_coupled_axes_and_unequal_weights_matches_clarabel(lift):
    model = coupled_model(1)
    problem = random_problem(model, 2, MIXED, depth=(0.2, 0.4))
    plan = solver_for(model, lift=lift, gap_penalty=False).solve(problem)
    assert plan.converged and miss(model, plan, exact(model, problem, lift)[0]) < CLOSE


def test_a_model_too_large_for_moment_matrices_is_still_proved_optimal():
    model = coupled_model(20)
    problem = random_problem(model, 2)
    full, position = (solver_for(model, lift=lift).solve(problem) for lift in ("full", "position"))
    assert full.converged and position.penalised and not full.penalised
    assert -CLOSE < clearances(model, problem, full).min() < CLOSE
    with pytest.raises(InputError, match="lift: must be position"):
        solver_for(model, gap_penalty=False)


@pytest.mark.parametrize("gap_penalty", [True, False])
@pytest.mark.parametrize(("metres", "seconds"), [(0.01, 1), (100, 1), (1, 0.5), (1, 25), (30, 5)])
def test_a_scaled_and_moved_problem_has_the_same_plan(metres, seconds, gap_penalty):
    problem = random_problem(PLANAR, 0)
    plan = solver_for(PLANAR, gap_penalty=gap_penalty).solve(problem)

    units, shift = np.repeat([metres, metres / seconds], 2), metres * np.array([80, -50, 0, 0])
    model = double_integrator(Robot(max_speed=2 * units[2], max_accel=3 * metres / seconds**2), 2, 0.04 * seconds)
    keepouts = [[Keepout(c * metres + shift[:2], r * metres, e) for c, r, e in stage] for stage in problem.keepouts]
    scaled = Problem(problem.state * units + shift, problem.reference * units + shift, keepouts)
    other = solver_for(model, gap_penalty=gap_penalty).solve(scaled)
    assert other.converged and other.iterations < 2 * plan.iterations
    assert miss(PLANAR, plan, (other.states - shift)[:, :2] / metres) < CLOSE


@pytest.mark.parametrize(
    ("settings", "share"), [({}, 0.7), ({"gap_penalty": False}, 0.4), ({"gap_penalty": False, "lift": "position"}, 0.7)]
)
def test_a_warm_start_saves_iterations_and_changes_no_plan(settings, share):
    warm, cold = solver_for(SPATIAL, **settings), solver_for(SPATIAL, **settings)
    views, iterations = course(SPATIAL, 0, 100)[:40], []
    state = views[0].state
    for view in views:
        warm.shift()
        cold.reset()
        plan, fresh = (solver.solve(view._replace(state=state)) for solver in (warm, cold))
        assert miss(SPATIAL, plan, fresh.states[:, :3]) < CLOSE
        iterations.append((plan.iterations, fresh.iterations))
        state = plan.states[1]
    with_warm, with_cold = np.sum(iterations, 0)
    assert with_warm < share * with_cold


@pytest.mark.parametrize("settings", [{}, {"lift": "position"}, {"gap_penalty": False}], ids=str)
def test_a_plan_that_is_cut_short_or_poisoned_is_not_called_converged(settings):
    problem = random_problem(PLANAR, 0)
    short = solver_for(PLANAR, **settings, iterations=2).solve(problem)
    assert not short.converged
    assert np.allclose(short.states[1:], short.states[:-1] @ PLANAR.a.T + short.inputs @ PLANAR.b.T, atol=1e-5)

    solver = solver_for(PLANAR, **settings)
    clean = solver.solve(problem)
    assert not solver.solve(problem._replace(reference=problem.reference * np.nan)).converged
    assert np.array_equal(solver.solve(problem).states, clean.states)


def test_the_vehicles_workspace_is_small():
    assert Solver(SPATIAL, solver_fields(SPATIAL, Settings(lift="position"), ONBOARD)).workspace_bytes < 7 * 1024
