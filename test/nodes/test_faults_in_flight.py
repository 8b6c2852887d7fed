"""Each fault in docs/bridge.md, with real processes: its response, its diagnostic, and no collision or fall."""

import math
import os
import signal

import numpy as np
import pytest
from flights import LONGEST, FlownScenario
from scenes import write_scene

from tinysdp_ros.planning.settings import TRACKING_MARGIN

HALL = {
    "start": [0, 0, 1],
    "goal": [14, 0, 1],
    "time_limit": 60,
    "bounds": {"min": [-3, -3, 0.2], "max": [15, 3, 2]},
    "obstacles": [{"shape": "cylinder", "center": [x, y, 0], "radius": 0.4} for x, y in ((4, 0.2), (8, -0.3), (11, 0))],
}
LOW_WALL = {"shape": "box", "center": [7, 0, 0.2], "half_size": [6, 0.15, 0.2]}
"""It runs below the way to the goal, so a landing straight down would meet it."""


@pytest.fixture
def fly(processes, ros_domain, tmp_path):
    def start(*faults, options=(), **changes):
        scenario = write_scene(tmp_path / "hall.yaml", **HALL | changes)
        return FlownScenario(processes, tmp_path, scenario, *(f"--fault={fault}" for fault in faults), *options)

    return start


class Watcher:
    """Follows a flight's true state, and sends it goals."""

    def __init__(self, probe):
        from geometry_msgs.msg import PoseStamped
        from nav_msgs.msg import Odometry

        from tinysdp_ros.msg import FlightState

        self._probe, self._kind = probe, PoseStamped
        self._truth, self._states = probe.listen(Odometry, "truth"), probe.listen(FlightState, "flight_state")
        self._goals = probe.create_publisher(PoseStamped, "goal_pose", 10)

    @property
    def states(self):
        return list(dict.fromkeys(message.state for message in self._states))

    def wait_for(self, condition):
        """`condition` is of the vehicle's x and its speed along x."""

        def holds():
            last = self._truth[-1] if self._truth else None
            return last and condition(last.pose.pose.position.x, last.twist.twist.linear.x)

        self._probe.wait_until(holds, "the vehicle", LONGEST)

    def send_goal(self, x, y):
        goal = self._kind()
        goal.pose.position.x, goal.pose.position.y = x, y
        self._goals.publish(goal)

    def wait_for_end(self, flight):
        self._probe.wait_until(lambda: flight.process.poll() is not None, "the end", LONGEST)


def test_brief_mocap_faults_and_lost_packets_are_ridden_out(fly):
    causes = {
        "mocap_silent": "mocap silent",
        "pose_zero": "all-zero",
        "pose_nan": "NaN",
        "pose_jump": "jump in position",
        "pose_millimetres": "millimetres",
        "pose_out_of_order": "out of order",
        "pose_wrong_frame": "wrong frame",
    }
    starts = {fault: 1 + 0.8 * index for index, fault in enumerate(causes)}
    flight = fly(*(f"{fault}:{start}:0.2" for fault, start in starts.items()), "packet_loss:6.5").finish(0)
    flight.assert_unharmed()
    for fault, cause in causes.items():
        assert flight.diagnosed(cause) >= starts[fault]
    assert flight.diagnosed("crazyflie_bridge", "packet loss") > 6.5
    assert flight.summary["time"] > 7.5
    assert np.ptp(flight.columns("z")) < 0.2


def test_with_mocap_gone_for_good_it_stops_and_descends_uncertified(fly):
    flight = fly("mocap_silent:1.2").finish(1)
    flight.assert_unharmed()
    assert flight.diagnosed("descending", "position lost: mocap silent") < 2.1
    assert flight.statuses(2.1, math.inf) == {"evading"}


def test_mocap_that_stays_on_another_body_is_never_followed(fly):
    flight = fly("pose_jump:0", goal=[0, 0, 1], min_time=10).finish(1)
    flight.assert_unharmed()
    flight.diagnosed("position lost", "jump")
    assert np.abs(flight.columns("x", "y")).max() < 0.6


def test_a_silent_source_keeps_its_obstacles_and_a_low_battery_lands_beside_them(fly):
    flight = fly("obstacles_silent:0.1", "low_battery:3", obstacles=[LOW_WALL]).finish(1)
    flight.assert_unharmed()
    flight.diagnosed("obstacles", "silent")
    landing = flight.diagnosed("landing", "low battery")
    assert "certified" in flight.statuses(landing + 0.5, math.inf)
    x, y = flight.columns("x", "y")[-1]
    bare = 0.15 + 0.1 + TRACKING_MARGIN
    assert 2 < x < 12
    assert abs(y) > bare + 0.1, "the wall has grown"


def test_with_the_planner_killed_the_bridge_stops_and_makes_a_certified_landing(fly, probe):
    flight, watcher = fly(obstacles=[LOW_WALL], options=("--speed", "1")), Watcher(probe)
    watcher.wait_for(lambda x, speed: speed > 1.5)
    os.kill(flight.node("mpc"), signal.SIGKILL)
    watcher.wait_for_end(flight)
    flight.finish(1).assert_unharmed()
    assert watcher.states[watcher.states.index("flying") :][:4] == ["flying", "stopping", "landing", "touchdown"]
    flight.diagnosed("stopping", "planner silent")
    assert flight.rows[-1]["status"] != "backup"
    assert 1 < flight.columns("x")[-1] < 13


def test_with_the_bridge_killed_the_onboard_app_lands_the_vehicle(fly, probe):
    flight, watcher = fly(options=("--speed", "1", "--with-app", "--positioning", "onboard")), Watcher(probe)
    watcher.wait_for(lambda x, speed: speed > 1.0)
    os.kill(flight.node("bridge"), signal.SIGKILL)
    watcher.wait_for_end(flight)
    flight.finish(1).assert_unharmed()


def test_goals_at_speed_twice_and_outside_the_fence_and_then_ctrl_c(fly, probe):
    flight, watcher = fly(options=("--speed", "1")), Watcher(probe)
    watcher.wait_for(lambda x, speed: speed > 1.7)
    watcher.send_goal(-2.5, 0.0)
    watcher.wait_for(lambda x, speed: speed < -0.5)
    watcher.send_goal(-2.5, 0.0)
    watcher.send_goal(9.0, 30.0)
    watcher.wait_for(lambda x, speed: x < -2.3)
    assert probe.wait_until(lambda: probe.diagnosed("outside the fence"))
    flight.process.signal_group(signal.SIGINT)
    watcher.wait_for_end(flight)
    flight.finish(130).assert_unharmed()
    assert watcher.states[watcher.states.index("flying") :][:3] == ["flying", "landing", "touchdown"]
    assert "landing: shutting down" in flight.process.output
    assert flight.columns("x", "y")[-1] == pytest.approx((-2.5, 0), abs=0.3)
    assert flight.summary["statuses"]["certified"] > len(flight.rows) / 2


def test_a_dead_link_in_host_mode_is_a_fall_and_nothing_resumes(fly, probe):
    # By then it hovers. The vehicle would keep a last setpoint's acceleration, and sag by an amount that timing sets.
    flight, watcher = fly("link_dead:1.2:2.3", goal=[0, 0, 1], min_time=10), Watcher(probe)
    watcher.wait_for_end(flight)
    flight.finish(1)
    assert flight.diagnosed("link", "fading") < 1.7
    assert flight.diagnosed("locked", "link lost") < 3.3
    assert watcher.states[-1] == "locked"
    assert "fell" in flight.process.output
    times, heights = flight.columns("t", "z").T
    assert heights[times < 3.1].min() > 0.8, "the motors run for 2 s"
