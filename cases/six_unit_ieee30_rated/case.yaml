title: IEEE 30-bus units, AC power flow with line ratings
source: >-
  Abido 2003, converted from per unit on 100 MVA; the network's credit is in the header of
  six_unit_ieee30_ac/network.m
provenance: published
demand: 283.4
units: ../six_unit_ieee30_ac/units.csv
network: ../six_unit_ieee30_ac/network.m
emission_unit: ton/h
assumed_loss: network data that we chose
notes:
  - six_unit_ieee30_ac under the line limits of Al-Kubragyi et al., eq. 10.
  - 'The credit is second-hand: the original publication was not consulted.'
