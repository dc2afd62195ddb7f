# Which method to use when: every kind of model and data, with the methods in use and the yardsticks.
seeds: 100
methods: [average, average(single=true), boss, guarded-snap0+boss, fges, pc, pc-stable, snap, marvel, ldecc,
          mb-by-mb, load, adjust-none, adjust-all, empty, truth]
# Random targets in a sparse graph seldom affect each other, and then `empty` cannot be beaten.
defaults: {related: true}
# The same for every method, and over ten times what the slowest needs on a usual seed.
limits: {max_tests: 10000000, seconds: 40}
grid:
  - {test: fisherz, nodes: 200}
  - {test: fisherz, nodes: 100, model: iscm, knowledge: [0, 0.5]}
  - {test: fisherz, nodes: 50, model: iscm, samples: 200}
  # DaO's effects weaken as its graph grows.
  - {test: fisherz, nodes: 50, model: dao}
  - {test: fisherz, nodes: 100, model: iscm, graph: hubs}
  - {test: chisq, nodes: 100}
  - {test: mixed, nodes: 30}
  - {test: fisherz, network: magic-niab}
  - {test: chisq, network: andes}
