"""The offline half of the solver: its penalties and Riccati caches, as the core's configuration."""

from __future__ import annotations

from typing import Any

import numpy as np

from .checks import Array, InputError
from .core import lib
from .lifting import lift_model
from .model import Model
from .riccati import cache_fields, independent_blocks
from .settings import Capacity, Settings
from .tuning import GAP_PENALTY, RELAXATION, STIFFNESS, Tuning, tune

HOST_ITERATIONS = 100
"""For each form of ADMM that a tick runs."""
PLAIN_ITERATIONS = 15
"""What the vehicle has time for."""


def solver_fields(model: Model, settings: Settings, capacity: Capacity) -> dict[str, Any]:
    """The fields of the core's `tsdp_solver_config`."""
    tuning = tune(model)
    lanes = lib.TSDP_MAX_LANES if capacity.tuned_kernels else 1
    full = settings.lift == "full"
    # With the gap penalty the position lift's plans are of rank 1, so its moment matrix would add nothing.
    lift = _lift_fields(model, settings, tuning, lanes) if full or (lanes > 1 and not settings.gap_penalty) else {}
    iterations = settings.iterations or (HOST_ITERATIONS if lanes > 1 else PLAIN_ITERATIONS)

    def cache(penalties: Array) -> dict[str, Any]:
        last_weight = tuning.terminal + np.diag(penalties[: model.states])
        return cache_fields(model.a, model.b, tuning.weights + penalties, lanes, last_weight)

    return {
        "stages": settings.horizon,
        "max_keepouts": capacity.keepouts,
        "max_iterations": iterations,
        "tolerance": tuning.tolerance,
        "relaxation": RELAXATION,
        "weights": tuning.weights,
        "terminal": tuning.terminal,
        "penalties": tuning.penalties,
        "gap_weight": float(settings.lifted_cost),
        "gap_penalty": float(settings.gap_penalty * GAP_PENALTY * tuning.penalties[model.position[0]]),
        "tracking": cache_fields(model.a, model.b, tuning.weights, lanes),
        "augmented": cache(tuning.penalties),
        "stiffness": STIFFNESS,
        "stiffened": cache(STIFFNESS * tuning.penalties),
        "lanes": lanes,
        "full_lift": full,
        "lift": lift,
    }


def _lift_fields(model: Model, settings: Settings, tuning: Tuning, lanes: int) -> dict[str, Any]:
    """The fields of `tsdp_lift`. None for a model too large to lift in full: duality still proves its plans."""
    if settings.lift == "full" and not _fits_full_lift(model):
        if settings.gap_penalty:
            return {}
        raise InputError("lift", "must be position: without the gap penalty this model is too large for the full lift")
    lift = lift_model(model, tuning, settings.lift, settings.lifted_cost)
    rows = np.r_[lift.states, lift.inputs]
    return {
        "size": len(lift.variables),
        **{
            key: getattr(lift, key) for key in ("variables", "scales", "priced", "last_priced", "prices", "last_prices")
        },
        "cone_penalty": lift.cone_penalty,
        "spread_penalty": float(lift.keepout_penalties[len(tuning.weights)]),
        "least_length": tuning.least_length,
        "cache": cache_fields(lift.a, lift.b, lift.weights[rows], lanes, lift.last_weights, rows),
    }


def _fits_full_lift(model: Model) -> bool:
    """The moments of two blocks of the dynamics, or of one with itself, make a block of the lifted dynamics."""
    sizes = np.array([(len(x), len(x) + len(u)) for x, u in independent_blocks(model.a, model.b)])
    states, whole = (np.outer(size, size) - np.diag(size * (size - 1) // 2) for size in sizes.T)
    largest = max(states.max(), (whole - states).max())
    return bool(model.states + model.inputs < lib.TSDP_MAX_MOMENT_SIZE and largest <= lib.TSDP_MAX_LIFTED_BLOCK)
