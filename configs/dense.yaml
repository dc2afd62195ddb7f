# On denser graphs, the tests of SNAP(k) and of PC after it.
seeds: 100
methods: [snap0+pc, snap1+pc, snap2+pc, snap3+pc, snap, empty]
grid:
  - {test: dsep, nodes: 50, degree: 5}
