title: 3 units with cubic costs
source: Wood and Wollenberg
provenance: published
demand: 2500
notes:
  - >-
    The numbers are from one public copy (Naagdant/QBHM-SPBO). The book may have 7.051 for unit
    2's cost_lin, as a language model recalls it, which raises the optimum by 0.91.
  - 'The credit is second-hand: the original publication was not consulted.'
