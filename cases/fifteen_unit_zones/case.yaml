title: 15 units with prohibited zones and ramp limits
source: Gaing 2003
provenance: published
demand: 2630
loss: {b: B.csv, b0: B0.csv, b00: 0.55}
notes:
  - >-
    It equals the copy in the CEC 2011 code, except that B0 is 100 times and B00 10,000 times
    smaller there. Papers mix the two, and some leave out the ramps.
  - 'The credit is second-hand: the original publication was not consulted.'
