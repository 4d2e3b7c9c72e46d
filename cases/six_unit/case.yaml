title: 6 units with losses, studied at 700 and 900 MW
source: Al-Kubragyi et al., Table 1, with the B matrix usual for this system
provenance: published
demand: 700
loss: {b: B.csv}
emission_unit: kg/h
assumed_loss: the usual loss matrix, which we chose
notes:
  - >-
    The paper gives no B. This one reproduces the loss of its CSA column, but not the losses
    of its own MPSO and GWO-PSO columns.
