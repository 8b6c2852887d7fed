"""The flight state machine. It takes the time as an argument, which must never go back."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import Enum

from ..sim.controllers import Setpoint
from ..sim.vectors import ZERO, Quaternion, Vec3, add, heading
from .commander import rest_to_rest
from .firmware import CONTROLLERS, KALMAN_ESTIMATOR
from .guidance import Guidance
from .health import Health
from .link import REACH, Link, Telemetry
from .settings import FlightSettings
from .supervisor import Info

_RECONNECT_AFTER = 2.0
_ARMING_TIMEOUT = 3.0
_CLIMB_OVERRUN = 5.0
_SHORTEST_CLIMB = 1.2
_HOVER_DISTANCE, _HOVER_SPEED = 0.04, 0.06
_TOUCHDOWN_HEIGHT = 0.04
_BLIND_OVERSHOOT = 0.6
"""How far below the ground a blind descent aims, since the estimate of height has drifted."""
_STILL_TIME = 0.3
_YAW_RATE = 1.0
_TRIM_GAIN, _MAX_TRIM = 6.0, 3.0
"""1/s³ and m/s². Lee's controller has no integrator: without a trim, 10% more mass flies 14 cm low."""


class State(str, Enum):
    """docs/bridge.md has the transitions."""

    CONNECTING = "connecting"
    SETTLING = "settling"
    READY = "ready"
    ARMING = "arming"
    TAKING_OFF = "taking_off"
    FLYING = "flying"
    LANDING = "landing"
    STOPPING = "stopping"
    DESCENDING = "descending"
    TOUCHDOWN = "touchdown"
    LOCKED = "locked"


AIRBORNE = frozenset({State.TAKING_OFF, State.FLYING, State.LANDING, State.STOPPING, State.DESCENDING})
_PASSIVE = frozenset({State.CONNECTING, State.SETTLING, State.READY, State.LOCKED})
_GUIDED = frozenset({State.FLYING, State.LANDING})


class Flight:
    """Call `update` at 100 Hz. `takeoff` is the only way to start the motors."""

    def __init__(self, link: Link, guidance: Guidance, settings: FlightSettings) -> None:
        self.link, self.guidance, self.settings = link, guidance, settings
        self.health = Health(link, settings)
        self.state, self.reason = State.CONNECTING, f"waiting for {link.uri}"
        self.fault: str | None = None
        """What ended the flight, if it was not asked to end. It stays until the next take-off."""
        self.ground = 0.0
        """z where the vehicle took off."""
        self.setpoint: Setpoint | None = None
        """The last one streamed."""
        self._entered = self._updated = self._progressed = self._moved = -math.inf
        self._packets = link.packets_received
        self._origin = Setpoint(ZERO)
        self._dt = self.trim = 0.0
        self._was_guided = self._blind = False
        self._last_words: Callable[[], None] | None = None
        self._parameters: dict[str, float] = {"stabilizer.estimator": KALMAN_ESTIMATOR}
        self._parameters["stabilizer.controller"] = CONTROLLERS[settings.controller]
        self._parameters |= {"ctrlLee.mass": settings.mass} if settings.mass else {}

    def takeoff(self, now: float) -> str | None:
        """Returns the reason for a refusal."""
        if self.state is not State.READY:
            return f"the vehicle is {self.state.value}: {self.reason}"
        if obstacle := self._takeoff_obstacle(now):
            return obstacle
        self.fault = None
        self.health.mark_settled()
        self._enter(State.ARMING, now, "take-off requested")
        return None

    def land(self, now: float, reason: str = "landing requested") -> None:
        """Comes down in the best way that the state allows. On the ground or on the way down, it does nothing."""
        if self.state is State.FLYING:
            self._enter(State.LANDING, now, reason)
        elif self.state is State.TAKING_OFF:
            self._descend(now, reason)
        elif self.state is State.ARMING:
            self._enter(State.TOUCHDOWN, now, reason)

    def emergency(self, now: float) -> None:
        """Stops the motors wherever the vehicle is."""
        self._lock(now, "emergency stop: reboot the vehicle and restart the bridge", self.link.send_emergency_stop)

    def may_close(self, now: float) -> bool:
        """Whether closing the link, which cuts the thrust, can do no harm."""
        vehicle = self.health.telemetry
        in_the_air = vehicle and vehicle.info & Info.FLYING and not self.health.link_fault(now)
        return self.state in _PASSIVE and not in_the_air

    def pose(self, now: float, stamp: float, position: Vec3, attitude: Quaternion | None) -> None:
        """An accepted mocap pose, taken at `stamp`."""
        if not self.health.accepts_pose(now, position, self.state in AIRBORNE):
            return
        # The vehicle's estimator takes a fix to be of the instant at which it arrives.
        if self.state in AIRBORNE and self.health.telemetry and not self._blind:
            age = min(max(now - stamp, 0.0), 0.1) + self.settings.link_latency
            position = add(position, self.health.telemetry.velocity, age)
        self.link.send_pose(position, attitude)

    def update(self, now: float) -> None:
        self._dt, self._updated = min(now - self._updated, 0.05), now
        self.health.update(now)
        vehicle, guidance_fault = self.health.telemetry, self.guidance.fault(now)
        if self.state is State.LOCKED:
            if self._last_words and (vehicle is None or not vehicle.info & Info.LOCKED):
                self._last_words()
        elif self.state is State.CONNECTING or vehicle is None:
            self._connect(now)
        elif fault := self.health.link_fault(now):
            self._lose_link(now, fault, vehicle)
        elif vehicle.info & (Info.LOCKED | Info.CRASHED) and self.state not in _PASSIVE:
            self._lock(now, "the firmware stopped the motors: reboot the vehicle and restart the bridge")
        elif self.state in AIRBORNE:
            self._respond(now, guidance_fault)
            self._fly(now, vehicle)
        elif self.state is State.ARMING:
            self._arm(now, vehicle)
        elif self.state is State.TOUCHDOWN:
            self._disarm(now, vehicle)
        else:
            self._stand_by(now)

    def _enter(self, state: State, now: float, reason: str) -> None:
        if self.state in _GUIDED and state not in _GUIDED:
            self.guidance.end(now)
        self.state, self.reason, self._entered = state, reason, now

    def _lock(self, now: float, reason: str, last_words: Callable[[], None] | None = None) -> None:
        """There is no way out of this state. `last_words` is repeated, since any one packet may be lost."""
        self._enter(State.LOCKED, now, reason)
        self.fault, self._last_words = reason, last_words
        if last_words:
            last_words()

    def _connect(self, now: float) -> None:
        if self.link.packets_received != self._packets:
            self._packets, self._progressed = self.link.packets_received, now
        vehicle = self.health.telemetry
        if self.link.error or vehicle is None:
            self.reason = f"waiting for {self.link.uri}" + (f": {self.link.error}" if self.link.error else "")
            if now - (self._entered if self.link.error else self._progressed) >= _RECONNECT_AFTER:
                self._entered = self._progressed = now
                self.link.open()
        elif vehicle.info & Info.FLYING:
            # Resetting its estimator now would crash it.
            self._hand_over_to_land(now, "the vehicle was already flying when the bridge connected", vehicle)
        else:
            for name, value in self._parameters.items():
                self.link.set_parameter(name, value)
            self.link.set_parameter("kalman.resetEstimation", 1)
            self.link.set_parameter("kalman.resetEstimation", 0)
            self.health.estimator_was_reset()
            self._enter(State.SETTLING, now, "the vehicle's estimator is settling")

    def _stand_by(self, now: float) -> None:
        if self.link.confirms(self._parameters):
            unsettled = self.health.settling_fault(now)
        else:
            unsettled = "the vehicle has not confirmed its estimator and controller"
        obstacle = unsettled or self._takeoff_obstacle(now)
        self._enter(State.SETTLING if obstacle else State.READY, now, obstacle or "ready to take off")

    def _takeoff_obstacle(self, now: float) -> str | None:
        vehicle = self.health.telemetry
        if vehicle is None or vehicle.info & (Info.LOCKED | Info.CRASHED | Info.TUMBLED):
            return "the firmware is locked, or the vehicle is upside down: set it upright and reboot it"
        if max(map(abs, vehicle.position)) + self.settings.takeoff_height >= REACH:
            return f"the vehicle is beyond the ±{REACH:.0f} m that a setpoint can hold"
        return self.health.battery_fault() or self.guidance.fault(now)

    def _arm(self, now: float, vehicle: Telemetry) -> None:
        self.link.send_idle()
        fault = self.health.position_fault(now) or self._takeoff_obstacle(now)
        if fault or now - self._entered > _ARMING_TIMEOUT:
            self.fault = fault or "the vehicle did not arm: see its console"
            self._enter(State.TOUCHDOWN, now, self.fault)
        elif vehicle.info & Info.CAN_FLY:
            self._origin = self.setpoint = Setpoint(vehicle.position, yaw=heading(vehicle.attitude))
            self.ground, self._was_guided, self._blind = vehicle.position[2], False, False
            self._enter(State.TAKING_OFF, now, self.reason)
        elif not vehicle.info & Info.ARMED:
            self.link.send_arming(True)

    def _disarm(self, now: float, vehicle: Telemetry) -> None:
        self.link.send_idle()
        self.setpoint = None
        if vehicle.info & Info.FLYING or (vehicle.info & Info.ARMED and not vehicle.info & Info.AUTO_ARM):
            self.link.send_arming(False)
        elif now - self._entered > 0.1:  # so that the telemetry is newer than any request to arm
            self._blind = False
            self._enter(State.SETTLING, now, "landed")

    def _lose_link(self, now: float, fault: str, vehicle: Telemetry) -> None:
        if self.state not in AIRBORNE:
            self._enter(State.CONNECTING, now, fault)
            self._progressed = now
            self.link.open()
        elif self.guidance.survives_link_loss and self.state in _GUIDED:
            # Not through _enter: ending the guidance would take the vehicle from the only thing that can land it.
            self.state, self._entered = State.LOCKED, now
            self.reason = self.fault = f"{fault}; the vehicle lands by itself"
        else:
            self._hand_over_to_land(now, f"{fault}; unless it returns, the firmware cuts the motors", vehicle)

    def _hand_over_to_land(self, now: float, reason: str, vehicle: Telemetry) -> None:
        duration = max(1.5, 1.5 * (vehicle.position[2] - self.ground) / self.settings.vertical_speed)

        def ask_to_land() -> None:
            if self._updated - now < duration:  # asked again after it has landed, it would spin up once more
                self.link.send_onboard_landing(self.ground - 2 * _TOUCHDOWN_HEIGHT, duration)

        self._lock(now, reason, ask_to_land)

    def _respond(self, now: float, guidance_fault: str | None) -> None:
        """Faults in the air, the gravest first."""
        if fault := self.health.position_fault(now):
            if not self._blind:
                self.fault, self._blind = fault, True
                self._descend(now, fault)
        elif self.state in _GUIDED and guidance_fault:
            self.fault = guidance_fault
            self._enter(State.STOPPING, now, guidance_fault)
        elif self.state in (State.TAKING_OFF, State.FLYING) and (
            fault := guidance_fault or self.health.battery_fault()
        ):
            self.fault = fault
            self.land(now, fault)
        elif self.state is State.LANDING and now - self._entered > self.settings.landing_timeout:
            self.fault = f"no certified landing within {self.settings.landing_timeout:g} s"
            self._enter(State.STOPPING, now, self.fault)

    def _descend(self, now: float, reason: str) -> None:
        self._origin = self.setpoint or self._origin
        self._moved = now
        self._enter(State.DESCENDING, now, reason)

    def _fly(self, now: float, vehicle: Telemetry) -> None:
        if self.state is State.STOPPING and self.guidance.at_rest(now):
            self._descend(now, self.reason)
        if self.state is State.TAKING_OFF:
            setpoint: Setpoint | None = self._climb(now, vehicle)
        elif self.state is State.DESCENDING:
            setpoint = self._descent(now)
        else:
            setpoint = self.guidance.command(now, self.state is State.LANDING)
        if self._has_landed(now, vehicle):
            self._enter(State.TOUCHDOWN, now, self.reason)
            self.link.send_idle()
        elif setpoint:
            self._stream(setpoint, vehicle)
        else:
            self.setpoint = Setpoint(vehicle.position, yaw=heading(vehicle.attitude))  # where a descent would start

    def _climb(self, now: float, vehicle: Telemetry) -> Setpoint:
        height, elapsed = self.settings.takeoff_height, now - self._entered
        duration = max(height / self.settings.vertical_speed, _SHORTEST_CLIMB)
        top = add(self._origin.position, (0.0, 0.0, height))
        hovering = math.dist(vehicle.position, top) < _HOVER_DISTANCE and math.hypot(*vehicle.velocity) < _HOVER_SPEED
        setpoint = rest_to_rest(self._origin, top, duration, elapsed)
        if elapsed >= duration and hovering:
            self._was_guided = True
            self.guidance.begin(now, top)
            self._enter(State.FLYING, now, "the planner is in command")
        elif elapsed > duration + _CLIMB_OVERRUN:
            self.fault = "the vehicle did not reach a steady hover: check `mass`, and the mocap frame"
            self._descend(now, self.fault)
        return setpoint

    def _descent(self, now: float) -> Setpoint:
        """Straight down; but sideways the vehicle is still on its certified way to rest, if it has not finished it."""
        speed, elapsed = self.settings.vertical_speed, now - self._entered
        lateral = self.guidance.command(now, False) if self._was_guided else None
        lateral = lateral or Setpoint(self._origin.position, yaw=self._origin.yaw)
        return Setpoint(
            (*lateral.position[:2], self._origin.position[2] - speed * elapsed),
            (*lateral.velocity[:2], -speed),
            (*lateral.acceleration[:2], 0.0),
            lateral.yaw,
        )

    def _has_landed(self, now: float, vehicle: Telemetry) -> bool:
        if self.state is State.DESCENDING and self.setpoint:
            if vehicle.velocity[2] < -self.settings.vertical_speed / 3:
                self._moved = now
            # Whatever the estimate of height says, a vehicle that is pushed down and stays put is on something.
            pushed = vehicle.position[2] - self.setpoint.position[2] > 0.3
            stuck = pushed and now - self._moved > _STILL_TIME and now - self._entered > 1.5
            overshoot = _BLIND_OVERSHOOT + (self._origin.position[2] - self.ground) / 2
            if stuck or self.setpoint.position[2] < self.ground - overshoot:
                return True
        low = vehicle.position[2] < self.ground + _TOUCHDOWN_HEIGHT
        return low and not self._blind and self.state in (State.LANDING, State.DESCENDING)

    def _stream(self, setpoint: Setpoint, vehicle: Telemetry) -> None:
        last_yaw = self.setpoint.yaw if self.setpoint else setpoint.yaw
        turn, most = math.remainder(setpoint.yaw - last_yaw, math.tau), _YAW_RATE * self._dt
        self.setpoint = setpoint._replace(yaw=last_yaw + min(max(turn, -most), most))
        steady = abs(setpoint.velocity[2]) < 0.1 and setpoint.position[2] > self.ground + 0.1
        if steady and self.settings.controller == "lee":
            self.trim += _TRIM_GAIN * self._dt * (setpoint.position[2] - vehicle.position[2])
            self.trim = min(max(self.trim, -_MAX_TRIM), _MAX_TRIM)
        self.link.send_setpoint(self.setpoint._replace(acceleration=add(setpoint.acceleration, (0.0, 0.0, self.trim))))
