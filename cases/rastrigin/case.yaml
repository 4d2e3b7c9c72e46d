title: Rastrigin function in 30 dimensions
source: Ragunathan and Ramadoss 2024, Table 5
function: rastrigin
dimension: 30
range: [-5.12, 5.12]
optimum: 0
notes:
  - >-
    The paper prints 10·D inside the sum. Its results show that it used the usual function,
    as here.
  - >-
    The optimum is at the origin, which favours methods that shrink toward it: see rastrigin_shifted.
