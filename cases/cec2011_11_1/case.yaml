title: CEC 2011 problem 11.1, 5 units over 24 hours
source: Das and Suganthan 2010, from the reference code (thieu1995/cec2011-real-world)
provenance: published
units: ../five_unit_day/units.csv
columns: {em_const: ignore, em_lin: ignore, em_quad: ignore, em_exp_amp: ignore, em_exp_rate: ignore}
demand: ../five_unit_day/load.csv
loss: {b: ../five_unit_day/B.csv}
penalties: {balance: 1e3, limits: 1e3, ramps: 1e5, loss_decimals: 4}
notes:
  - >-
    The system is five_unit_day. A vector lists all units of hour 1, then of hour 2, and so on.
  - 'The credit is second-hand: the original publication was not consulted.'
