"""How the slack unit's output and the lines' loadings follow the other outputs."""

import numpy as np
from scipy import sparse

from ceedbench.model.arrays import Array, Complex, Indices
from ceedbench.model.network.data import Network
from ceedbench.model.network.equations import Powers


def loaded_ends(network: Network, voltages: Complex, lines: Indices) -> tuple[Powers, Complex]:
    """Each line's more loaded end, and the direction of its power in the complex plane."""
    powers, count = network.end_powers(voltages), len(network.branch["r"])
    ends = lines + count * (abs(powers[lines + count]) > abs(powers[lines]))
    return network.equations.ends.take(ends), np.exp(1j * np.angle(powers[ends]))


def balance_prices(network: Network, voltages: Complex, lines: Indices, mixes: Array) -> Array:
    """What a unit of load at each balance adds to some quantities, a column for each.

    A column of `mixes` weighs the slack unit's output, and then the loadings of the lines. It is
    the adjoint method, and raises RuntimeError if the Jacobian is singular.
    """
    equations = network.equations
    ends, directions = loaded_ends(network, voltages, lines)
    loadings = sparse.diags_array(directions.conj()) @ ends.slopes(voltages)[:, equations.state]
    slopes = sparse.vstack([equations.jacobian(voltages)[[network.reference]], loadings.real])
    prices = np.zeros((len(equations.solved) + 1, mixes.shape[1]))
    prices[equations.solved] = -equations.factored(voltages).solve(slopes.T @ mixes, trans="T")
    prices[network.reference] = mixes[0]
    return prices


def output_slopes(network: Network, voltages: Complex, lines: Indices) -> Array:
    """By each output: a row for the power delivered, and one for each line's loading."""
    prices = balance_prices(network, voltages, lines, np.eye(1 + len(lines)))
    slopes = -(network.equations.balance_rows(network.equations.supply).T @ prices).T
    slopes[0] *= -1
    return slopes
