title: IEEE 30-bus units without losses
source: Abido 2003, converted from per unit on 100 MVA
provenance: published
demand: 283.4
emission_unit: ton/h
notes:
  - >-
    Test system I of Zaoui and Belmadani 2022: every p_max is 150 MW and emission has no exponential
    term.
  - That paper's penalty factor, 1637.1563, was computed with the exponential term.
  - 'The credit is second-hand: the original publication was not consulted.'
