# LOAD's own experiment: the optimal adjustment set of a cause and one of its effects.
seeds: 100
methods: [load, snap, pc, marvel, ldecc, mb-by-mb, empty, truth]
defaults: {nodes: 100, degree: 2, targets: 2, related: true, identifiable: true, samples: 10000, alpha: 0.01}
grid:
  - {test: [dsep, fisherz]}
