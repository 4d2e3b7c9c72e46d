title: Schwefel 2.22 function, optimum off the origin
source: Ragunathan and Ramadoss 2024, Table 5
function: schwefel_2_22
dimension: 30
range: [-10, 10]
optimum: 0
shift: [-0.5247, -3.7727, 6.2231, -3.4189, 4.3803, -0.2041, -0.5117, 7.4389, 6.3716, -6.7355,
  -4.0767, -5.0434, 6.4876, 0.8613, -2.0535, 5.3424, -2.4196, 2.9065, -4.3464, -7.618, 3.1379,
  -2.6104, -2.5281, -3.5865, -3.9785, 1.1217, -2.6583, -1.1904, -4.7691, 0.0826]
notes:
  - 'The shift is ours: one uniform draw from the middle 80% of the range.'
