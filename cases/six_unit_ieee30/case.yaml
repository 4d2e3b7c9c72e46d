title: IEEE 30-bus units, losses from B
source: Abido 2003, converted from per unit on 100 MVA
provenance: published
demand: 283.4
loss: {b: B.csv, b0: B0.csv, b00: 0.098573}
emission_unit: ton/h
notes:
  - >-
    Case III of Yousefi et al. 2024, whose losses come from a power flow: see six_unit_ieee30_ac.
  - 'The credit is second-hand: the original publication was not consulted.'
