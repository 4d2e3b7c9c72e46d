title: Three units over two hours
provenance: surrogate
demand: [850, 1000]
columns: {a: cost_quad, b: cost_lin, c: cost_const}
loss: {b: [[3e-5, 0, 0], [0, 9e-5, 0], [0, 0, 12e-5]], b0: [0.001, 0, 0], b00: 0.1}
emission_unit: kg/h
