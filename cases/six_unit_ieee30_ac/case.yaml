title: IEEE 30-bus units, AC power flow
source: >-
  Abido 2003, converted from per unit on 100 MVA; the network's credit is in the header of
  network.m
provenance: published
demand: 283.4
network: network.m
line_limits: false
emission_unit: ton/h
assumed_loss: network data that we chose
notes:
  - Case III of Yousefi et al. 2024. Line ratings are ignored.
  - >-
    The power flow reproduces the loss of the MHBA column in Yousefi et al. 2024, Table 6.
    The FSBF and NSBF columns differ from it by 0.09 MW.
  - 'The credit is second-hand: the original publication was not consulted.'
