# How often 95% intervals hold the true effect. `boss` and `guarded-snap0+pc` are the best single graphs.
seeds: 50
methods: [average, average(single=true), boss, guarded-snap0+pc, empty]
# Random targets seldom affect each other.
defaults: {related: true, targets: 6}
grid:
  - {test: [fisherz, chisq, mixed], nodes: 20}
  - {test: fisherz, network: magic-niab}
  - {test: chisq, network: alarm}
