title: IEEE 30-bus system with two wind farms and a solar plant
source: Biswas, Suganthan and Amaratunga 2017, and their code (P-N-Suganthan/CODES)
provenance: published
units: [units.csv, wind.csv, solar.csv]
demand: 283.4
network: network.m
emission_unit: t/h
assumed_loss: the voltages of the authors' example, which their paper optimizes too
notes:
  - >-
    The generators' voltages are fixed at those of the authors' example vector. The paper
    optimizes them too, so its results are of a wider problem.
  - >-
    The expected costs are exact here. The authors bin 8,000 solar samples, which adds 0.15 ± 0.4
    $/h.
  - >-
    For the paper's carbon tax of 20 $/t, use the combined objective with the penalty 20.
  - 'The credit is second-hand: the original publication was not consulted.'
