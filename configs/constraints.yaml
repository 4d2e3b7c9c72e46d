# What the handling of constraints alone does to five algorithms.
case: [ten_unit, forty_unit]
objective: {kind: combined, penalty: per-unit, ratio: max-max}
algorithm: [gjo, jaya, pso, de, ga]
constraints: [repair, slack, {kind: penalty, factor: 1000}]
budget: {evaluations: 50000}
seeds: 30
