title: Rastrigin function, optimum off the origin
source: Ragunathan and Ramadoss 2024, Table 5
function: rastrigin
dimension: 30
range: [-5.12, 5.12]
optimum: 0
shift: [0.6995, -0.6529, -0.791, 3.6368, -3.701, -1.4248, 0.1551, 0.8065, -3.7495, -2.1196,
  -3.6515, -4.0327, -1.4574, -0.7619, 2.9424, -3.9856, 1.7714, -0.3526, 0.7297, -2.8967, 2.4736,
  -0.9888, -0.7388, 0.5392, -1.9602, -0.5214, -2.9916, 1.6621, -3.2722, -1.8062]
notes:
  - 'The shift is ours: one uniform draw from the middle 80% of the range.'
