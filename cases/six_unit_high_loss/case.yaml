title: 6 units with heavy losses
source: Dhillon et al. 1993
provenance: reconstructed
demand: 700
loss: {b: B.csv}
emission_unit: kg/h
assumed_loss: a loss matrix that we reconstructed
notes:
  - >-
    The system behind the SA columns of Al-Kubragyi et al.; their SOS and ABC columns used
    this B with one sign flipped.
  - >-
    B was recalled by a language model, not copied from a source. It is accepted because it
    reproduces all six SA losses to 0.001 MW.
  - Its marginal losses are large, which makes it a hard test of repair.
  - 'The credit is second-hand: the original publication was not consulted.'
