title: 14 units of the IEEE 118-bus system
source: Wu et al. 2010
provenance: reconstructed
demand: 950
loss: {b00: 7.207}
assumed_loss: a constant loss that we chose
notes:
  - Case V of Yousefi et al. 2024, which announces 19 units in its Table 3 and lists 14.
  - >-
    No B was found, so the loss is a constant: the 7.207 MW of that paper's CSAISA column.
  - 'The credit is second-hand: the original publication was not consulted.'
