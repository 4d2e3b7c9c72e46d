title: 5 units over 24 hours, with ramp limits
source: Panigrahi et al. 2006
provenance: published
demand: load.csv
loss: {b: B.csv}
notes:
  - 'The credit is second-hand: the original publication was not consulted.'
