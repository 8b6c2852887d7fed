"""The solver makes the trajectory: near the quickest, within every limit, and through the waypoints."""

import numpy as np
import pytest
from scenes import POST, scene

from tinysdp_ros.geometry.distances import rotation
from tinysdp_ros.planning import InputError, Obstacle, Planner, Robot, Settings
from tinysdp_ros.sim.methods import simulate
from tinysdp_ros.sim.scenario import load_scenario
from tinysdp_ros.sim.trajectory import summarise

SMOOTH = {"radius": 0.1, "max_speed": 2, "max_accel": 3, "max_jerk": 15}
ABRUPT = {"radius": 0.1, "max_speed": 2, "max_accel": 3}
each_robot = pytest.mark.parametrize("robot", [SMOOTH, ABRUPT], ids=["jerk", "no_jerk"])


def flown(scenario):
    flight = simulate(scenario)
    summary = summarise(scenario, flight)
    assert summary.succeeded and summary.certified_share > 0.95, summary
    return flight, summary


def least_time(length, robot):
    """Of a straight line that is long enough to reach full speed."""
    speed, accel = robot["max_speed"], robot["max_accel"]
    return length / speed + speed / accel + accel / robot.get("max_jerk", np.inf)


@each_robot
@pytest.mark.parametrize("yaw", [0, 0.4, np.pi / 4])
def test_a_straight_flight_takes_the_least_time_and_a_diagonal_is_no_faster(robot, yaw):
    flight, summary = flown(scene(robot=robot, goal=(rotation(yaw, 2) @ (5, 0)).tolist()))
    assert summary.time == pytest.approx(least_time(5, robot), rel=0.03)
    assert np.linalg.norm(flight.velocities, axis=1).max() <= 2
    assert summary.goal_distance < 0.01
    assert summary.active_share == 0 and summary.optimal_share_of_active is None


@each_robot
@pytest.mark.parametrize("distance", [1.2, 1.5, 2.1])
def test_a_plan_follows_a_flyable_reference_to_its_end_though_that_is_still_braking(robot, distance):
    start, velocity, goal = (0, 0), (1.2, 1.2), np.full(2, distance / 2**0.5)
    suggested = Planner(Robot(**robot), 2).suggest(start, velocity, goal, [])
    assert np.linalg.norm(suggested[-1, 2:]) < np.linalg.norm(suggested[-2, 2:]) - 0.01
    step = Planner(Robot(**robot), 2).step(start, velocity, goal)
    assert np.abs(step.velocities[: len(suggested)] - suggested[:, 2:]).max() < 0.005


@pytest.mark.parametrize("lift", ["full", "position"])
@pytest.mark.parametrize(("name", "quickest"), [("slalom", 3.17), ("slow_climb", 3.99), ("square_lap", 7.15)])
def test_agile_flights_are_within_a_twelfth_of_the_quickest(name, quickest, lift):
    scenario = load_scenario(name, [f"planner.lift={lift}"])
    flight, summary = flown(scenario)
    assert summary.time <= 1.08 * quickest
    assert summary.active_share > 0.2
    steps = np.abs(np.diff(flight.accelerations, axis=0, prepend=0))
    assert (steps <= 0.04 * scenario.robot.jerks(scenario.dimension) + 1e-4).all()


@pytest.mark.parametrize(
    "limits", [(), ("robot.max_jerk=15",), ("robot.max_jerk=15", "robot.max_accel=[3, 4]")], ids=str
)
@pytest.mark.parametrize("name", ["u_outside_center", "u_edge_up", "clutter"])
def test_a_bend_is_flown_no_faster_than_an_axis(name, limits):
    scenario = load_scenario(name, list(limits))
    flight, _ = flown(scenario)
    assert np.linalg.norm(flight.velocities, axis=1).max() < 1.005 * scenario.robot.top_speed


@each_robot
def test_a_vehicle_that_starts_too_fast_on_a_diagonal_is_slowed_by_solvable_problems(robot):
    flight, _ = flown(scene(robot=robot, start_velocity=[1.9, 1.9], goal=[5, 5]))
    assert flight.extras["optimal"].all()
    assert np.linalg.norm(flight.velocities[25:], axis=1).max() < 2.01


@each_robot
def test_the_solver_and_not_the_guide_keeps_the_distance(robot):
    planner, post = Planner(Robot(**robot), 2), Obstacle((1.5, 0.1), 0.4)
    guide = Planner(Robot(**robot), 2, Settings(horizon=60))
    suggested = guide.suggest((0, 0), (0, 0), (3, 0), [post])[:, :2]
    steps = [planner.step((0, 0), (0, 0), (3, 0), [post])]
    while len(steps) < 60:
        steps.append(planner.step(steps[-1].positions[1], steps[-1].velocities[1], (3, 0), [post]))
    flight = np.array([step.positions[0] for step in steps])
    nearest = [np.linalg.norm(path - post.center, axis=1).min() for path in (suggested, flight)]
    assert nearest[0] < nearest[1] - 0.002
    acting = [step.certificate.optimal for step in steps if step.certificate.active]
    assert len(acting) > 12 and np.mean(acting) > 0.9


def test_the_plan_itself_keeps_the_jerk_limit():
    """A plan that the certificate had to clip would not be reported as optimal."""
    flight, _ = flown(scene(robot=SMOOTH, obstacles=[POST], start_velocity=[0, 0.6]))
    assert flight.extras["optimal"].mean() > 0.9


@each_robot
@pytest.mark.parametrize("dt", [0.01, 0.04, 0.3, 1])
@pytest.mark.parametrize("distance", [0.003, 0.4, 7.3])
def test_it_stops_at_the_goal_without_dithering(robot, dt, distance):
    end = least_time(distance, robot) + 6 * dt + 1
    task = {"goal": [0.6 * distance, 0.8 * distance], "min_time": end, "time_limit": end + 2 * dt}
    flight, summary = flown(scene(robot=robot, planner={"dt": dt}, **task))
    assert summary.length < 1.02 * distance + 0.002
    assert np.abs(flight.accelerations[-2:]).max() < 0.01


COURSES = {
    "square": ([[3, 0], [3, 3], [0, 3]], [0, 0], 0.6),
    "zigzag": ([[2, 1], [4, -1], [6, 1]], [8, 0], 0.5),
    "line_with_a_repeat": ([[1, 0], [2, 0], [2, 0], [3, 0]], [4, 0], 1.5),
    "dense_circle": ([[2 * np.cos(a) - 2, 2 * np.sin(a)] for a in np.linspace(0.2, 6, 40)], [0, 0], 1.5),
    "there_and_back": ([[3, 0], [0, 0], [3, 0]], [0, 0.1], 0),
}


@each_robot
@pytest.mark.parametrize("course", COURSES)
def test_waypoints_are_passed_in_order_without_stopping(robot, course):
    points, goal, slowest = COURSES[course]
    flight, _ = flown(scene(robot=robot, waypoints=np.array(points).tolist(), goal=goal, time_limit=12))
    assert np.linalg.norm(flight.velocities[20:-20], axis=1).min() >= slowest


@pytest.mark.parametrize("planner", [{"dt": 0.5}, {"guide": False}, {"tracking_margin": 0.1}, {"horizon": 5}], ids=str)
@pytest.mark.parametrize("tolerance", [0.02, 0.15, 0.5])
def test_waypoints_are_passed_at_any_tolerance_and_setting(planner, tolerance):
    task = {"waypoints": [[4, 0], [2, 3], [2, 1]], "goal": [0, 0], "goal_tolerance": {"position": tolerance}}
    flown(scene(planner=planner, time_limit=30, **task))


def test_a_waypoint_behind_a_wall_is_routed_to():
    wall = {"shape": "box", "center": [2, 1], "half_size": [1.5, 0.05]}
    flown(scene(waypoints=[[2, 0.5], [2, 1.5]], goal=[2, 0], obstacles=[wall], time_limit=15))


def test_a_waypoint_inside_an_obstacle_blocks_the_flight():
    scenario = scene(waypoints=[POST["center"]], obstacles=[POST])
    assert summarise(scenario, simulate(scenario)).outcome == "blocked"


def test_a_goal_that_is_reached_before_the_waypoints_is_no_arrival():
    scenario = scene(goal=[0, 0], waypoints=[[3, 0]], time_limit=0.02)
    assert not summarise(scenario, simulate(scenario)).arrived


def test_the_planner_keeps_the_waypoints_that_are_left():
    planner = Planner(dimension=2)
    planner.set_waypoints([(100, 0.1), (101, 0), (102, 1)])
    planner.step((100, 0), (0, 0), (103, 0))
    planner.reset()
    assert planner.waypoints == ((101, 0), (102, 1))
    for points, tolerance, key in ([(1, 2, 3)], 1, "waypoints[0]"), (7, 1, "waypoints"), ([], 0, "tolerance"):
        with pytest.raises(InputError) as error:
            planner.set_waypoints(points, tolerance)
        assert error.value.key == key
    assert len(planner.waypoints) == 2
