title: 3 units with losses
source: Devi and Krishna 2008
provenance: reconstructed
demand: 500
loss: {b: B.csv}
emission_unit: kg/h
assumed_loss: a loss matrix that we reconstructed
notes:
  - Case I of Yousefi et al. 2024.
  - >-
    B was recalled by a language model, not copied from a source. It is accepted because it
    reproduces the losses printed for BA, PSO, FPA, GA and KKO to 0.002 MW.
  - 'The credit is second-hand: the original publication was not consulted.'
