"""One hour's power balance on a network: the slack unit closes it, through the power flow."""

from functools import cached_property

import numpy as np

from ceedbench.model.arrays import Array, Complex, clip, excess
from ceedbench.model.balance.repair import Limits
from ceedbench.model.network.data import Network
from ceedbench.model.network.flow import PowerFlow, power_flow
from ceedbench.model.plants.units import Units
from ceedbench.model.tolerances import Tolerances

NO_FLOW = 1e9
"""The violation of a dispatch whose flow does not converge: behind all those that do."""


class NetworkBalance:
    def __init__(
        self, network: Network, demand: float, units: Units, tolerances: Tolerances
    ) -> None:
        self.network, self.demand, self.zones = network, demand, units.zones
        self.slack, self.tolerances = network.slack, tolerances
        span = units.p_max - units.p_min
        share = (demand - units.p_min.sum()) / max(span.sum(), tolerances.point)
        self._typical = units.p_min + np.clip(share, 0, 1) * span

    @cached_property
    def flow(self) -> PowerFlow:
        return power_flow(self.network, self.demand, self._typical)

    def repair(self, points: Array, limits: Limits) -> tuple[Array, Array]:
        """Bring the other units within their limits; what is left over is a violation."""
        lower, upper = limits.lower, limits.upper
        outputs, violations = self.close(self.zones.leave(clip(points, lower, upper), lower, upper))
        outside = excess(outputs, lower, upper)[:, self.slack]
        outside += self.zones.depth(outputs)[:, self.slack]
        # A slack unit past its limit is reported at it, so that no curve is read out of range.
        return clip(outputs, lower, upper), violations.sum(axis=1) + self.tolerances.beyond(outside)

    def close(self, points: Array) -> tuple[Array, Array]:
        """Set the slack output; give the violations of the flow itself and of each rating."""
        voltages, slack_output = self.flow.solve(points)
        failed = np.isnan(slack_output)
        # Without a flow, the lossless balance still tells a search which way to go.
        missing = self.demand - points.sum(axis=1)
        outputs = points.copy()
        outputs[:, self.slack] = np.where(failed, points[:, self.slack] + missing, slack_output)
        overloads = np.fmax(self._overloads(voltages), 0)
        return outputs, np.column_stack([NO_FLOW * failed, overloads])

    def assess(self, outputs: Array) -> tuple[Array, Array]:
        """The loss, and each rated line's MVA above its rating. NaN without a flow."""
        voltages, slack_output = self.flow.solve(outputs)
        generated = outputs.sum(axis=1) - outputs[:, self.slack] + slack_output
        return generated - self.demand, self._overloads(voltages)

    def loadings(self, outputs: Array) -> Array:
        """Every line's MVA under one dispatch."""
        return self.network.loadings(self.flow.solve(outputs[None])[0][0])

    def _overloads(self, voltages: Complex) -> Array:
        rated = self.network.rated
        if not len(rated):
            return np.zeros((len(voltages), 0))
        return (self.network.loadings(voltages) - self.network.branch["rating"])[:, rated]
