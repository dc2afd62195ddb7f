name: format-1
seeds: 2
methods: [snap, pc, snap0+pc, fges(penalty=1), guarded-snap0+boss, empty]
grid:
  - {test: [dsep, fisherz, chisq], nodes: [8, 12]}
  - {test: fisherz, network: magic-niab, identifiable: true, methods: [snap, pc], limits: {max_tests: 2000}}
