title: 40 units with valve points
source: Basu 2011, as printed in Banerjee and Sarkar 2018, Table III
provenance: published
demand: 10500
emission_unit: ton/h
notes:
  - >-
    The factor 10⁻² in eq. 2 of Banerjee and Sarkar 2018 does not apply to these coefficients.
  - >-
    Units 34 to 36 have a negative emission at p_max, and so negative per-unit penalty factors.
    The published totals depend on that, so it is kept.
  - 'The credit is second-hand: the original publication was not consulted.'
