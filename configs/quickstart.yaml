# A small version of the paper's headline comparison, with this project's methods.
seeds: 10
methods: [snap, pc, snap0+pc, fges, mb-by-mb, lazy-snap, guarded-snap0+boss, average, empty]
limits: {max_tests: 5000000}
grid:
  - {test: [dsep, fisherz, chisq], nodes: [25, 50, 100]}
  # Random targets seldom affect each other, so these say more about the estimates.
  - {test: [fisherz, chisq], nodes: 50, related: true}
  - {test: fisherz, network: magic-niab, identifiable: true}
