"""The Riccati cache: all that the solver would otherwise have to factorise in flight."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov
from scipy.sparse.csgraph import connected_components

from .checks import Array


class Regulator(NamedTuple):
    """The steady state of the Riccati recursion."""

    value: Array
    """P∞."""
    gain: Array
    """K∞."""
    input_inverse: Array
    """C₁ = (R + BᵀP∞B)⁻¹."""
    closed_loop: Array
    """A − BK∞, the transpose of C₂."""


def regulator(a: Array, b: Array, q: Array, r: Array) -> Regulator:
    """The regulator for the diagonal weights q and r, found for each independent block by itself."""
    value = np.zeros_like(a)
    for states, inputs in independent_blocks(a, b):
        block = np.ix_(states, states)
        if len(states) and len(inputs):
            # With every input weighing 1, weights of very different sizes cost no accuracy.
            scaled = b[np.ix_(states, inputs)] / np.sqrt(r[inputs])
            value[block] = solve_discrete_are(a[block], scaled, np.diag(q[states]), np.eye(len(inputs)))
        elif len(states):
            value[block] = solve_discrete_lyapunov(a[block].T, np.diag(q[states]))
    input_inverse = np.asarray(np.linalg.inv(np.diag(r) + b.T @ value @ b), float)
    gain = input_inverse @ b.T @ value @ a
    return Regulator(value, gain, input_inverse, a - b @ gain)


def independent_blocks(a: Array, b: Array) -> list[tuple[Any, Any]]:
    """The states and inputs of each part of the dynamics that touches no other, such as one axis."""
    states, inputs = b.shape
    links = np.vstack([np.hstack([a, b]), np.zeros((inputs, states + inputs))]) != 0
    count, labels = connected_components(links, directed=False)
    return [(np.flatnonzero(labels[:states] == i), np.flatnonzero(labels[states:] == i)) for i in range(count)]


def compliance(b: Array, law: Regulator) -> Array:
    """How far each state, then each input, of a long plan gives way to a unit force on it."""
    states = solve_discrete_lyapunov(law.closed_loop, b @ law.input_inverse @ b.T, method="bilinear")
    inputs = law.gain @ states @ law.gain.T + law.input_inverse
    return np.concatenate([np.diag(states), np.diag(inputs)])


def cache_fields(
    a: Array, b: Array, weights: Array, lanes: int, last_weight: Array | None = None, rows: Any = None
) -> dict[str, Any]:
    """The fields of the core's `tsdp_riccati`, for diagonal weights on the states and then the inputs.

    Steady gains weigh the last state by P∞. What that has above `last_weight` becomes a proximal term, which
    vanishes at convergence, so the optimum does not depend on the penalties. `rows` renumbers the variables.
    """
    size = len(a)
    rows = np.arange(len(weights)) if rows is None else rows
    law = regulator(a, b, weights[:size], weights[size:])
    drag = np.zeros_like(a) if last_weight is None else law.value - last_weight
    powers = [np.linalg.matrix_power(law.closed_loop, 2**i) for i in range(max(lanes.bit_length() - 1, 1))]
    layout, gains = [], []
    for x, u in independent_blocks(a, b):
        layout += [len(x), len(u), *rows[x], *rows[size + u]]
        parts = [(b, x, u), (law.gain, u, x), (law.input_inverse, u, u), *((each, x, x) for each in (drag, *powers))]
        gains += [matrix[np.ix_(down, across)].ravel() for matrix, down, across in parts]
    return {"layout": np.array([*layout, 0, 0]), "gains": np.concatenate(gains), "powers": len(powers)}
