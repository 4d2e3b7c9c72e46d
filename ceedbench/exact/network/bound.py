"""A bound on one hour on a network: the best that branch and bound gives under some cut."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ceedbench.exact.network.cuts import Cut, NetworkPrices, local_prices, lossless_cut, priced_cut
from ceedbench.exact.network.semidefinite import BUSES_IN_A_SECOND, MOST_BUSES, relaxation_prices
from ceedbench.exact.program import Cap, Program
from ceedbench.model.arrays import Array, Complex
from ceedbench.model.balance.losses import KronLoss
from ceedbench.model.curves.base import Curves
from ceedbench.model.network.balance import NetworkBalance
from ceedbench.model.plants.zones import Zones

BLENDS = [(1, 0), (0.5, 0), (0.5, 0.01), (0.2, 0), (0.2, 0.01), (0.05, 0.001), (0, 0)]
"""A local optimum's prices often leave the form without a least value. So a share of them is mixed
with one price at every bus, and a small price is put on reactive power."""


def local_cuts(
    balance: NetworkBalance, best: Array | None, slack: float, lines: Array, deadline: float
) -> Iterator[Cut]:
    """From the prices of the slack bus and the rated lines at the best dispatch, and from none."""
    network = balance.network
    if best is not None and time.monotonic() < deadline:
        voltages = balance.flow.solve(best[None])[0][0]
        with suppress(RuntimeError):
            prices = local_prices(network, voltages, slack, lines)
            even = np.full_like(prices.buses, np.median(prices.buses.real))
            for share, reactive in BLENDS:
                if time.monotonic() >= deadline:
                    break
                buses = share * prices.buses + (1 - share) * even
                buses[network.equations.loads] += 1j * reactive * even[0]
                blend = prices._replace(buses=buses, flows=share * prices.flows)
                if cut := priced_cut(balance, blend, voltages, deadline):
                    yield cut
    yield lossless_cut(balance) or Cut(np.zeros(len(network.in_service)), 0.0)


def relaxation_cuts(
    balance: NetworkBalance, program: Program, best: Array, deadline: float
) -> Iterator[Cut]:
    """From the last few steps of the semidefinite relaxation, as rounding can spoil the last."""
    affordable = 1.5 * BUSES_IN_A_SECOND * np.cbrt(deadline - time.monotonic())
    if len(balance.network.regulated) > min(MOST_BUSES, affordable):
        return
    voltages: Complex = balance.flow.solve(best[None])[0][0]
    until = deadline - (deadline - time.monotonic()) / 5
    latest: deque[NetworkPrices] = deque(relaxation_prices(balance, program, voltages, until), 4)
    for prices in reversed(latest):
        if cut := priced_cut(balance, prices, voltages, deadline):
            yield cut


def under(cut: Cut, program: Program, start: Array | None) -> tuple[Program, Array | None]:
    """The cut as a balance, in which a free extra unit takes up any surplus."""
    cap, count = program.cap, len(program.lower)

    def extended(curves: Curves) -> Curves:
        return curves.take(np.arange(count + 1) % count).scaled(np.append(np.ones(count), 0))

    reach = abs(program.lower).sum() + abs(program.upper).sum() + abs(cut.floor)
    relaxed = replace(
        program,
        curves=extended(program.curves),
        lower=np.append(program.lower, -reach),
        upper=np.append(program.upper, 0.0),
        zones=Zones([*program.zones.by_unit, ()]),
        loss=KronLoss(None, np.append(1 - cut.weights, 0.0)),
        demand=cut.floor,
        cap=cap and Cap(extended(cap.curves), cap.limit),
    )
    return relaxed, None if start is None else np.append(start, cut.floor - cut.weights @ start)
