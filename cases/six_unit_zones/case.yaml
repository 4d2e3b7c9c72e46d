title: 6 units with prohibited zones and ramp limits
source: Gaing 2003
provenance: published
demand: 1263
loss: {b: B.csv, b0: B0.csv, b00: 0.56}
notes:
  - No emission data. At 1100 MW the zones and ramp limits bind.
  - 'The credit is second-hand: the original publication was not consulted.'
