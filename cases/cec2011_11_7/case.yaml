title: CEC 2011 problem 11.7, 140 units with zones and ramp limits
source: Das and Suganthan 2010, from the reference code (thieu1995/cec2011-real-world)
provenance: published
units: ../korea_140_unit/units.csv
demand: 49342
penalties: {balance: 1e7, limits: 1e5, ramps: 1e7, zones: 1e5}
notes:
  - >-
    The system is korea_140_unit. Outside the search box the MATLAB code counts an excess over
    p_max 140 times. It is counted once here, as in minionpy.
  - 'The credit is second-hand: the original publication was not consulted.'
