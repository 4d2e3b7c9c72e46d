"""Linear inequalities on the outputs that every dispatch feasible on a network obeys.

Price each bus's power equations and each rating, and add them up. The sum is a weighted total of
the outputs on one side, and a Hermitian form of the voltages on the other. The least value of that
form, over all voltages that have the set magnitudes, is a floor under the weighted total. Any
prices give a true inequality. Those of a local optimum often give one that is tight there.
"""

from typing import NamedTuple

import numpy as np

from ceedbench.model.arrays import Array, Complex
from ceedbench.model.network import Network
from ceedbench.model.network_balance import NetworkBalance
from ceedbench.model.tolerances import FLOW_MISMATCH, ROUNDING


class Cut(NamedTuple):
    """weights·outputs ≥ floor"""

    weights: Array
    floor: float


def lossless_cut(balance: NetworkBalance) -> Cut | None:
    network = balance.network
    return Cut(np.ones(len(network.in_service)), balance.demand) if network.is_passive else None


def priced_cut(
    balance: NetworkBalance, outputs: Array, slack_price: float, line_prices: Array
) -> Cut | None:
    """From a local optimum, with the prices of power at its slack bus and of its rated lines."""
    network = balance.network
    voltages = balance.flow.solve(outputs[None])[0][0]
    lines = _line_form(network, voltages, line_prices)
    try:
        prices = _bus_prices(network, voltages, lines, slack_price)
        form = _hermitian(prices[:, None] * network.admittance) + lines
        least = _least_of_form(network, form, voltages)
    except np.linalg.LinAlgError:
        return None
    fixed = balance.flow.injections(np.zeros_like(outputs))
    ratings = line_prices @ network.branch["rating"][network.rated]
    floor = network.base_mva * (least - np.vdot(prices, fixed).real) - ratings
    floor -= FLOW_MISMATCH * abs(prices).sum()  # A converged flow is not quite exact.
    weights = (network.injection @ prices.conj()).real
    scale = abs(weights).max()
    return Cut(weights / scale, float(floor / scale)) if scale and np.isfinite(floor) else None


def _hermitian(matrix: Complex) -> Complex:
    return (matrix + matrix.conj().T) / 2


def _line_form(network: Network, voltages: Complex, prices: Array) -> Complex:
    """Each rated line's power at its more loaded end, priced along its present direction."""
    ends, powers, count = network.ends, network.end_powers(voltages), len(network.branch["r"])
    rated = network.rated
    end = rated + count * (abs(powers[rated + count]) > abs(powers[rated]))
    priced = prices * np.exp(1j * np.angle(powers[end]))
    form = np.zeros_like(network.admittance)
    np.add.at(form, (ends.near[end], ends.near[end]), priced * ends.own[end])
    np.add.at(form, (ends.near[end], ends.far[end]), priced * ends.mutual[end])
    return _hermitian(form)


def _bus_prices(network: Network, voltages: Complex, lines: Complex, slack: float) -> Complex:
    """Active plus j times reactive prices, which make the form stationary at these voltages.

    A regulated bus supplies any reactive power, so its reactive price must be zero.
    """
    admittance, conjugate = network.admittance, voltages.conj()
    direct = np.diag(conjugate * (admittance @ voltages)) / 2
    mirrored = conjugate[:, None] * admittance.conj().T * voltages / 2
    by_active, by_reactive = direct + mirrored, 1j * (direct - mirrored)
    given = conjugate * (lines @ voltages) + slack * by_active[:, network.reference]

    others, loads = np.arange(len(voltages)) != network.reference, ~network.regulated
    system = np.column_stack([by_active[:, others], by_reactive[:, loads], -given])
    system = np.vstack([system.imag[others], system.real[loads]])
    solved = np.linalg.solve(system[:, :-1], system[:, -1])
    prices = np.full(len(voltages), slack, dtype=complex)
    prices[others] = solved[: others.sum()]
    prices[loads] += 1j * solved[others.sum() :]
    return prices


def _least_of_form(network: Network, form: Complex, voltages: Complex) -> float:
    """A lower bound on VᴴAV with the regulated magnitudes fixed. It raises if there is none."""
    held, loads = network.regulated, ~network.regulated
    # The load buses' voltages are free, and are minimized out.
    np.linalg.cholesky(form[np.ix_(loads, loads)])
    response = np.linalg.solve(form[np.ix_(loads, loads)], form[np.ix_(loads, held)])
    reduced = _hermitian(form[np.ix_(held, held)] - form[np.ix_(held, loads)] @ response)
    # Any diagonal can be taken out exactly, and what remains is at least its least eigenvalue.
    diagonal = (reduced @ voltages[held] / voltages[held]).real
    least = np.linalg.eigvalsh(reduced - np.diag(diagonal))[0]
    rounding = ROUNDING * abs(form).sum(axis=1).max() * (1 + np.linalg.norm(response) ** 2)
    return float((diagonal + least - rounding) @ abs(network.start_voltages[held]) ** 2)
