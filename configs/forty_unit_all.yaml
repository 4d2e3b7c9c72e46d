# Every built-in algorithm at its defaults and one budget.
case: forty_unit
objective: {kind: combined, penalty: per-unit, ratio: max-max}
algorithm: [gjo, igjo, jaya, mjoa, omf, roa, pso, mpso, gwo, gwo-pso,
            tlbo, de, lshade, gsa, abc, ga, sa, woa, sma, fpa, ba, fa, cs,
            hs, sos, qpso, psogsa, qotlbo, cmaes, mode, random]
budget: {evaluations: 50000}
seeds: 30
