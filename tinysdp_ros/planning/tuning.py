"""ADMM's penalties and tolerance, derived from the model so that users tune nothing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .checks import Array
from .model import Model
from .riccati import compliance, independent_blocks, regulator

RELAXATION = 1.75
STIFFNESS = 8.0
"""By how much the penalties rise for a plan that presses hard on a keep-out."""
GAP_PENALTY = 100.0
"""μ, in units of the position's penalty, as are the next two."""
CONE_PENALTY = 0.12
SPREAD_PENALTY = 0.1
"""On Xᵖ, in the projection onto the keep-outs."""

_POSITION_PENALTY, _STATE_PENALTY, _INPUT_PENALTY = 1.0, 0.1, 1.0
"""In units of the plan's own stiffness against a force on that variable."""
_MILLIMETRE = 1e-3


class Tuning(NamedTuple):
    """Vectors hold the states and then the inputs. Costs are divided by the least position weight."""

    weights: Array
    terminal: Array
    """The weight on the last state: the cost to go of the unconstrained regulator."""
    penalties: Array
    """Zero for a variable that has no constraint."""
    scales: Array
    """How far each variable moves, in a typical detour, for a metre of position."""
    tolerance: float
    """On the residuals, in metres."""
    least_length: float
    """In the moment matrix's corner, on top of the unconstrained plan's deepest cut into a keep-out."""


def has_one_speed_penalty(model: Model) -> bool:
    """Whether the velocity's axes share a penalty, so that ADMM can project onto a limit on its length."""
    limited = model.velocity is not None and np.isfinite(model.state_max[list(model.velocity)]).all()
    return bool(limited and model.inputs == model.dimension)


def tune(model: Model) -> Tuning:
    position, states = list(model.position), model.states
    weights = np.concatenate([model.q, model.r]) / model.q[position].min()
    law = regulator(model.a, model.b, weights[:states], weights[states:])
    give = compliance(model.b, law)
    # A state that no input moves has no stiffness to go by.
    give = np.where(give > 1e-12 * give[position].max(), give, 1.0)
    give[position] = np.exp(np.log(give[position]).mean())
    if has_one_speed_penalty(model):
        velocity = list(model.velocity or ())
        give[velocity] = np.exp(np.log(give[velocity]).mean())

    shares = np.repeat([_STATE_PENALTY, _INPUT_PENALTY], [states, model.inputs])
    ranges = np.concatenate([model.state_max - model.state_min, model.input_max - model.input_min])
    shares[np.isinf(np.r_[model.state_min, model.input_min]) & np.isinf(np.r_[model.state_max, model.input_max])] = 0
    shares[position] = _POSITION_PENALTY

    scales = np.sqrt(give / give[position[0]])
    # The narrowest box, as the detour that would fill it. Parts that never move the position need no such care.
    blocks = (np.r_[x, states + u] for x, u in independent_blocks(model.a, model.b) if np.isin(x, position).any())
    narrowest = (ranges / scales)[np.concatenate(list(blocks))].min()
    tolerance = float(np.clip(_MILLIMETRE, 1e-3 * narrowest, 1e-2 * narrowest)) if narrowest < np.inf else _MILLIMETRE
    return Tuning(weights, law.value, shares / give, scales, tolerance, 50 * tolerance)
