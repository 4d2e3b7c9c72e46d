title: CEC 2011 problem 11.3, 6 units with zones and ramp limits
source: Das and Suganthan 2010, from the reference code (thieu1995/cec2011-real-world)
provenance: published
demand: 1263
loss: {b: B.csv, b0: B0.csv, b00: 0.000056}
penalties: {balance: 1e3, limits: 1e3, ramps: 1e5, zones: 1e5, loss_decimals: 4}
notes:
  - >-
    Results do not compare with those on six_unit_zones. Here B0 is 100 times and B00 10,000 times
    smaller, three entries of B differ, which makes it asymmetric, and unit 6 starts at 150 MW,
    not 110.
  - 'The credit is second-hand: the original publication was not consulted.'
