"""The semidefinite lift: second moments in svec form, with their dynamics and their prices."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from .checks import Array
from .model import Model
from .tuning import CONE_PENALTY, SPREAD_PENALTY, Tuning


def svec(matrices: NDArray[Any]) -> Array:
    """The lower triangles, row by row, with √2 off the diagonal so that inner products are kept."""
    rows, columns = np.tril_indices(matrices.shape[-1])
    return np.asarray(matrices[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2)))


def smat(vectors: Array) -> Array:
    """The inverse of `svec`."""
    size = int(np.sqrt(2 * vectors.shape[-1]))
    rows, columns = np.tril_indices(size)
    matrices = np.empty((*vectors.shape[:-1], size, size))
    matrices[..., rows, columns] = matrices[..., columns, rows] = vectors / np.where(rows == columns, 1, np.sqrt(2))
    return matrices


class Lift(NamedTuple):
    """A stage's variables are z = [x; u; svec W], where W relaxes wwᵀ for a choice w of the states and inputs.

    Each entry of w is divided by its scale, so that all of W is alike in size. The positions come first.
    """

    variables: Any
    """Which of the states and inputs are w."""
    scales: Array
    states: Any
    """Which entries of z are the lifted state x̄."""
    inputs: Any
    """Which are the lifted input ū."""
    a: Array
    b: Array
    priced: Array
    """The part of the diagonal of Q and R that is linear in W."""
    last_priced: Array
    """Likewise of the weight on the last state."""
    prices: Array
    """`priced`, over svec W."""
    last_prices: Array
    keepout_penalties: Array
    """Over z, as are the next two."""
    box_penalties: Array
    weights: Array
    """What the Riccati cache holds: every penalty, and the cost that stays quadratic."""
    last_weights: Array
    """Likewise on the last x̄, as a matrix."""
    cone_penalty: float


def lift_model(model: Model, tuning: Tuning, lift: str, lifted_cost: bool) -> Lift:
    n, size = model.states, model.states + model.inputs
    variables = np.array([*model.position, *(i for i in range(size) if i not in model.position and lift == "full")])
    scales, chosen = tuning.scales[variables], np.ix_(variables, variables)

    step = np.zeros((size, size))
    step[:n] = np.hstack([model.a, model.b])
    dynamics = block_diag(step, _moment_dynamics(step[chosen] * scales / scales[:, None]))
    carried = (variables < n) & (lift == "full")  # in the position lift W has no dynamics
    is_state = np.r_[np.arange(size) < n, svec(np.outer(carried, carried)) > 0]
    states, inputs = np.flatnonzero(is_state), np.flatnonzero(~is_state)

    priced = tuning.weights * np.isin(np.arange(size), variables) * lifted_cost
    last_priced = tuning.terminal if lift == "full" and lifted_cost else np.diag(priced[:n])

    unit = tuning.penalties[model.position[0]]
    cone, keepout, box = np.zeros((3, len(dynamics)))
    cone[variables], cone[size:] = 2 * CONE_PENALTY * unit / scales**2, CONE_PENALTY * unit  # M holds w twice
    keepout[list(model.position)] = unit
    keepout[size:][: len(svec(np.eye(model.dimension)))] = SPREAD_PENALTY * unit
    box[:size] = np.where(keepout[:size] > 0, 0, tuning.penalties)
    penalties = cone + keepout + box
    return Lift(
        variables=variables,
        scales=scales,
        states=states,
        inputs=inputs,
        a=dynamics[np.ix_(states, states)],
        b=dynamics[np.ix_(states, inputs)],
        priced=priced,
        last_priced=last_priced,
        prices=svec(np.diag(priced)[chosen] * np.outer(scales, scales)),
        last_prices=svec(np.pad(last_priced, (0, model.inputs))[chosen] * np.outer(scales, scales)),
        keepout_penalties=keepout,
        box_penalties=box,
        weights=penalties + np.pad(tuning.weights - priced, (0, len(dynamics) - size)),
        last_weights=np.diag(penalties[states]) + np.pad(tuning.terminal - last_priced, (0, len(states) - n)),
        cone_penalty=float(CONE_PENALTY * unit),
    )


def _moment_dynamics(step: Array) -> Array:
    """W⁺ = G W Gᵀ is G ⊗ G on vec W; this is the same on svec W."""
    entries = len(svec(step))
    basis = smat(np.eye(entries)).reshape(entries, -1)
    return np.asarray(basis @ np.kron(step, step) @ basis.T)
