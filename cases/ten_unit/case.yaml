title: 10 units with valve points and losses
source: Basu 2011, as printed in Banerjee and Sarkar 2018, Table I and Box I
provenance: published
demand: 2000
loss: {b: B.csv}
emission_unit: lb/h
notes:
  - It reproduces Table 3 of Ragunathan and Ramadoss 2024.
  - 'The credit is second-hand: the original publication was not consulted.'
