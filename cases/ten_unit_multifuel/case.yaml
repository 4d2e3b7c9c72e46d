title: 10 units with several fuels and valve points
source: Chiang 2005
provenance: published
demand: 2700
notes:
  - >-
    Also studied at 2400, 2500 and 2600 MW. The numbers are from one full public copy
    (599143868/DSCA); a partial one confirms 12 of the 29 rows, but for one sign and one digit.
  - >-
    Unit 4's p_min is the usual 99, where that copy has 90. Each row's sine starts at the row's
    own p_min, which reproduces Spea 2025, Table 12; the copy starts it at the unit's.
  - 'The credit is second-hand: the original publication was not consulted.'
