"""How a model other than the double integrator comes to rest, with the bounds that let the core prove it."""

from __future__ import annotations

from typing import Any

import numpy as np

from .checks import Array, InputError
from .model import Model
from .riccati import regulator

_LONGEST_STOP = 5000
"""Steps."""
_HEADROOM = 0.8
"""A stop from full speed uses this share of each limit, which leaves room for one that begins in a turn."""
_SETTLED = 1e-9


def stop_fields(model: Model, max_speed: float, max_accel: float) -> tuple[dict[str, Any], int]:
    """The fields of the core's `tsdp_stop_law`, and the steps to allow for a stop.

    The law is the firmest regulator of a series whose stop from full speed keeps the limits.
    """
    _check_can_rest_anywhere(model)
    moving = [state for state in range(model.states) if state not in model.position]
    cruising_states, cruising_inputs = _steady_flight(model, moving)
    # A stop is about the velocity, so the weight that the cost puts on the position goes there.
    weights = np.maximum(model.q, 1e-6 * model.q.max())
    if model.velocity:
        weights[list(model.velocity)] += model.q[list(model.position)]
    best = None
    for gentleness in 2.0 ** np.arange(-4, 24):
        gain = np.zeros((model.inputs, model.states))
        if moving:
            dynamics = model.a[np.ix_(moving, moving)], model.b[moving]
            gain[:, moving] = regulator(*dynamics, weights[moving], gentleness * model.r).gain
        responses = _responses(model, gain, moving)
        if responses is None:
            continue
        stop = responses @ cruising_states * max_speed
        strain = _strain(model, gain, stop, max_accel)
        if best is None or strain < 0.98 * best[0]:
            best = strain, gain, responses, stop
        if strain <= _HEADROOM:
            break
    if best is None:
        raise InputError("a", f"the model takes more than {_LONGEST_STOP} steps to come to rest")
    _, gain, responses, stop = best
    still_moving = np.flatnonzero(np.abs(stop[:, moving]).max(axis=(1, 2), initial=0) > 1e-4 * max_speed)
    fields = {
        "gain": gain,
        "cruise": cruising_inputs + gain @ cruising_states,
        # A hundredth more covers the tail beyond the last response, and rounding.
        "state_reach": 1.01 * np.abs(responses).max(axis=0),
        "input_reach": 1.01 * np.abs(gain @ responses).max(axis=0),
    }
    return fields, int(still_moving.max(initial=0)) + 10


def _check_can_rest_anywhere(model: Model) -> None:
    position = list(model.position)
    if not np.allclose(model.a[:, position], np.eye(model.states)[:, position], rtol=0, atol=1e-9):
        raise InputError("a", "must not depend on where the vehicle is: its position columns must be the identity's")
    for name, low, high in ("state", model.state_min, model.state_max), ("input", model.input_min, model.input_max):
        if (low >= 0).any() or (high <= 0).any():
            raise InputError(f"{name}_min", f"must be below 0 and {name}_max above it, since 0 is the state of rest")


def _steady_flight(model: Model, moving: list[int]) -> tuple[Array, Array]:
    """The states and inputs, a column an axis, that hold a velocity of 1 along that axis."""
    change = np.hstack([(model.a - np.eye(model.states))[:, moving], model.b])
    travel = np.eye(model.states)[:, list(model.position)] * model.dt
    solution = np.linalg.lstsq(change, travel, rcond=None)[0]
    states = np.zeros_like(travel)
    states[moving] = solution[: len(moving)]
    return states, np.asarray(solution[len(moving) :], float)


def _responses(model: Model, gain: Array, moving: list[int]) -> Array | None:
    """(A − BK)ᵏ until it has settled, with the position as travel; None if that takes too long."""
    closed_loop = model.a - model.b @ gain
    response = np.eye(model.states)
    response[:, list(model.position)] = 0
    responses = [response]
    while np.abs(responses[-1][moving]).max(initial=0) > _SETTLED:
        if len(responses) > 3 * _LONGEST_STOP:
            return None
        responses.append(closed_loop @ responses[-1])
    return np.array(responses)


def _strain(model: Model, gain: Array, stop: Array, max_accel: float) -> float:
    """The largest share of a limit that a stop uses, from full speed on every axis at once."""
    limited = [state for state in range(model.states) if state not in (*model.position, *(model.velocity or ()))]
    states = np.abs(stop[:, limited]).sum(axis=2) / np.minimum(-model.state_min, model.state_max)[limited]
    inputs = np.abs(gain @ stop).sum(axis=2) / np.minimum(-model.input_min, model.input_max)
    accelerations = np.abs(np.diff(stop[:, list(model.position)], 2, axis=0)) / model.dt**2 / max_accel
    return float(max(part.max(initial=0) for part in (states, inputs, accelerations)))
