"""What a solver is given at one tick, and what it returns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .checks import Array
from .model import Model


class Keepout(NamedTuple):
    """The constraint (p − center)ᵀ shape (p − center) ≥ radius²."""

    center: Array
    radius: float
    shape: Array
    """E: positive semidefinite, with largest eigenvalue 1. The identity makes a sphere."""


class Problem(NamedTuple):
    state: Array
    reference: Array
    """N + 1 states."""
    keepouts: Sequence[Sequence[Keepout]]
    """For each of the stages 1 to N."""
    state_min: Array | None = None
    """With `state_max`, a box that is narrower than the model's in the position: the fence."""
    state_max: Array | None = None
    top_speed: float | None = None
    """A limit on the length of a point mass's velocity, no wider than its box."""

    def box(self, model: Model) -> tuple[Array, Array]:
        """The least and the most of [x; u]. The velocity is left open where `top_speed` limits it."""
        low = np.r_[model.state_min if self.state_min is None else self.state_min, model.input_min]
        high = np.r_[model.state_max if self.state_max is None else self.state_max, model.input_max]
        if self.top_speed is not None:
            velocity = list(model.velocity or ())
            low[velocity], high[velocity] = -np.inf, np.inf
        return low, high


class Solution(NamedTuple):
    states: Array
    inputs: Array
    trace_gaps: Array
    """tr Xᵖ − ‖p‖² at the stages 0 to N."""
    iterations: int
    converged: bool
    penalised: bool
    """Whether the gap penalty shaped the plan, which is then not the optimum of the plain relaxation."""
    active: int = 0
    """How many keep-outs push on the plan, over all stages."""
