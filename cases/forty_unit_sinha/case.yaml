title: 40 units with valve points, cost only
source: Sinha et al. 2003
provenance: published
demand: 10500
notes:
  - >-
    Units 15 and 16 differ from those of forty_unit, so results on the two cannot be compared.
    Papers do mix them, as in Table 10 of Zaoui and Belmadani 2022.
  - 'The credit is second-hand: the original publication was not consulted.'
