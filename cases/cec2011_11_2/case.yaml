title: CEC 2011 problem 11.2, 10 units over 24 hours
source: Das and Suganthan 2010, from the reference code (thieu1995/cec2011-real-world)
provenance: published
demand: load.csv
penalties: {balance: 1e3, limits: 1e3, ramps: 1e3}
notes:
  - >-
    Its costs, limits and demand differ from those of ten_unit_day, and it has no losses.
  - >-
    It has 240 variables, hour after hour, as the competition's function does. The report counts
    216, since unit 10 is fixed at 55 MW. Appending 24 values of 55 to 216 others scrambles units
    and hours.
  - 'The credit is second-hand: the original publication was not consulted.'
