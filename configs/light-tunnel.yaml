# Measurements of a real device, whose graph is known from its construction.
# Data (CC BY 4.0) and graph (MIT): Gamella, Peters and Bühlmann, "Causal chambers as a real-world physical
# testbed for AI methodology", Nature Machine Intelligence 2025.
data_source: |
  It is the experiment uniform_reference of the Causal Chambers data set lt_interventions_standard_v1. To get it:
    pip install causalchamber
    python -c "from causalchamber.datasets import Dataset; Dataset('lt_interventions_standard_v1', root='.', download=True).get_experiment('uniform_reference').as_pandas_dataframe().to_csv('light-tunnel.csv.gz', index=False)"
seeds: 100
methods: [average, boss, fges, pc, pc-stable, snap, load, mb-by-mb, adjust-none, adjust-all, empty, truth]
grid:
  - {test: fisherz, data: light-tunnel.csv.gz, network: light-tunnel-graph.csv, related: true, samples: [1000, 5000]}
