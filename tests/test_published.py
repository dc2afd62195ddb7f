"""The results that ship with the package."""

from snapbench.benchmark.store import results
from snapbench.benchmark.store.columns import KEY


def test_kci_has_the_papers_100_seeds_up_to_1000_samples():
    block = [column for column in KEY if column != "seed"]
    fewest = {}
    for folder in results.published().iterdir():
        if len(rows := results.read(folder).rows.query("test == 'kci' and samples <= 1000")):
            fewest[folder.name] = rows.groupby(block, dropna=False)["seed"].nunique().min()
    grids = ["nodes", "nodes-identifiable", "targets", "targets-identifiable", "degree", "samples", "snap-k"]
    assert fewest == dict.fromkeys(grids, 100)
