title: CEC 2011 problem 11.4, 13 units with valve points
source: Das and Suganthan 2010, from the reference code (thieu1995/cec2011-real-world)
provenance: published
units: ../thirteen_unit/units.csv
demand: 1800
penalties: {balance: 1e5, limits: 1e3}
notes:
  - >-
    The system is thirteen_unit.
  - 'The credit is second-hand: the original publication was not consulted.'
