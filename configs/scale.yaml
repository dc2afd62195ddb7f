# Growth with the number of variables. SNAP's marginal tests alone pass max_tests above 6,325 nodes.
seeds: 10
methods: [snap, lazy-snap, guarded-snap0+boss, guarded-snap0+average, empty]
grid:
  - {test: [dsep, fisherz], nodes: 200, seeds: 100}
  - {test: [dsep, fisherz], nodes: [1000, 5000]}
  - {test: [dsep, fisherz], nodes: 20000, methods: [lazy-snap, guarded-snap0+boss, guarded-snap0+average, empty]}
  - {test: [fisherz, chisq], nodes: 200, seeds: 100, methods: [average, empty]}
