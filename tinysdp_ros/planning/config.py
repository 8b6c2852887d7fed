"""Turns the settings into the core's configuration, for the host and for generated C alike."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .checks import InputError
from .model import Model
from .settings import Capacity, Robot, Settings
from .solver_config import solver_fields
from .stopping import stop_fields


def core_config(robot: Robot, settings: Settings, model: Model, capacity: Capacity) -> dict[str, Any]:
    """The fields of the core's `tsdp_config`. Where both the robot and the model set a limit, the tighter holds."""
    model = _within_limits(model, robot)
    speed_limits = np.minimum(-model.state_min, model.state_max)[list(model.velocity or ())]
    max_speed, max_accel = float(speed_limits.min(initial=robot.max_speed)), robot.max_accel
    if model.is_double_integrator:
        max_accel = float(np.minimum(-model.input_min, model.input_max).min())
        if min(max_speed, max_accel) <= 0:
            raise InputError("model", "its limits must allow both directions of every velocity and input")
        stop: dict[str, Any] = {}
        stop_steps = min(math.ceil(max_speed / max_accel / model.dt) + 2, capacity.stop_steps)
    else:
        stop, stop_steps = stop_fields(model, max_speed, max_accel)
    return {
        "model": model.core_fields(),
        "solver": solver_fields(model, settings, capacity),
        "stop": stop,
        "robot_radius": robot.radius,
        "tracking_margin": settings.tracking_margin,
        "max_speed": max_speed,
        "max_accel": max_accel,
        "guide": settings.guide,
        "brake_and_hover": not settings.backup,
        "max_still": capacity.max_still,
        "max_moving": capacity.max_moving,
        "max_stop_steps": stop_steps,
        "search_nodes": capacity.search_nodes,
        "route_points": capacity.route_points,
        "search_effort": capacity.search_effort,
        "manoeuvres_a_tick": capacity.manoeuvres_a_tick,
        "manoeuvre_effort": capacity.manoeuvre_effort,
    }


def _within_limits(model: Model, robot: Robot) -> Model:
    position = list(model.position)
    if np.isfinite([model.state_min[position], model.state_max[position]]).any():
        raise InputError("state_min", "must leave the position open, as must state_max: give its limits as bounds")
    states = np.full(model.states, np.inf)
    states[list(model.velocity or ())] = robot.max_speed
    inputs = robot.max_accel if model.is_double_integrator else np.inf
    return replace(
        model,
        state_min=np.maximum(model.state_min, -states),
        state_max=np.minimum(model.state_max, states),
        input_min=np.maximum(model.input_min, -inputs),
        input_max=np.minimum(model.input_max, inputs),
    )
