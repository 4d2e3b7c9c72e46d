title: CEC 2011 problem 11.6, 40 units with valve points
source: Das and Suganthan 2010, from the reference code (thieu1995/cec2011-real-world)
provenance: published
units: ../forty_unit_sinha/units.csv
demand: 10500
penalties: {balance: 1e5, limits: 1e3}
notes:
  - >-
    The system is forty_unit_sinha.
  - 'The credit is second-hand: the original publication was not consulted.'
