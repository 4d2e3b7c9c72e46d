title: 19 units with valve points
source: A system used at UNESP Bauru
provenance: published
demand: 2908
notes:
  - Two public copies of the data agree on 131 of its 133 values.
  - No emission data, and no published optimum was found.
  - 'This is not Case V of Yousefi et al. 2024: see fourteen_unit.'
  - 'The credit is second-hand: the original publication was not consulted.'
