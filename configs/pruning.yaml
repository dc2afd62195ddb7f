# What each filter keeps, and what that and averaging over graphs do to the estimates.
seeds: 100
methods: [snap, lazy-snap, snap0, guarded-snap0, guarded-snap0+pc, guarded-snap0+boss, pc, fges, boss, average, empty, truth]
defaults: {identifiable: true}
grid:
  - {test: [fisherz, chisq], nodes: [50, 100, 200]}
  - {test: fisherz, network: magic-niab}
  - {test: chisq, network: andes}
  # BOSS's one graph with the estimator of `average`.
  - {test: [fisherz, chisq], nodes: 200, methods: &ablation [average(single=true)]}
  - {test: fisherz, network: magic-niab, methods: *ablation}
  - {test: chisq, network: andes, methods: *ablation}
