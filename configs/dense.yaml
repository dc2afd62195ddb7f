# On denser graphs, the tests of SNAP(k) and of PC after it.
# Each limit lets at least 95 seeds finish. A trial of 120 million tests needs about 5 GB.
seeds: 100
methods: [snap2+pc, snap3+pc, snap, empty]
defaults: {test: dsep, nodes: 50}
grid:
  - {degree: 5, methods: [snap0+pc], limits: {max_tests: 120e6}}
  - {degree: 5, methods: [snap1+pc], limits: {max_tests: 80e6}}
  - {degree: 5}
