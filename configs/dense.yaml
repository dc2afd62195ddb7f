# On denser graphs, the tests of SNAP(k) and of PC after it.
seeds: 100
methods: [snap0+pc, snap1+pc, snap2+pc, snap3+pc, snap, empty]
# PC after SNAP(0) or SNAP(1) often passes the default. A trial at this limit takes some 4 GB.
limits: {max_tests: 1e8}
grid:
  - {test: dsep, nodes: 50, degree: 5}
