title: 13 units with valve points, studied at 1800 and 2520 MW
source: Sinha et al. 2003
provenance: published
demand: 1800
notes:
  - No emission data.
  - 'The credit is second-hand: the original publication was not consulted.'
