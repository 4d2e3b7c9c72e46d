title: Iraqi 400 kV grid, with surrogate curves
source: Plant names and demand from Al-Kubragyi et al., case study II
provenance: surrogate
demand: 5297.855
loss: {b: B.csv}
emission_unit: kg/h
notes:
  - >-
    The paper gives six dispatches, but no coefficients, limits or network, and none were
    found elsewhere.
  - The limits are the span of those dispatches, widened to multiples of 50 MW.
  - >-
    The curves are a ridge fit to the six printed totals, with each coefficient at least 5%
    of a common prior (cost 300, 4, 0.012; emission 50, 0.5, 0.008). They match cost to 0.01%
    and emission to 0.11%.
  - The loss, 1.51e-4·ΣP², matches the printed losses only on average.
  - >-
    Six totals do not determine 36 coefficients. Results on this case say nothing about Iraq's
    plants or about the paper.
