# Cost and quality against the number of samples.
seeds: 100
methods: [snap, pc, snap0+pc, marvel, snap0+marvel, fges, snap0+fges, ldecc, snap0+ldecc, mb-by-mb, snap0+mb-by-mb, empty]
grid:
  - {test: [fisherz, chisq], nodes: 200, samples: [500, 1000, 5000, 10000]}
  - {test: kci, nodes: 10, samples: [500, 1000, 5000, 10000]}
