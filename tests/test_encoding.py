import numpy as np
import pandas as pd
import pytest

from snapbench import InputError, encoding
from snapbench.independence import registry as tests


@pytest.mark.parametrize("test", ["chisq", "fisherz"])
def test_the_fast_path_agrees_with_the_general_one(test):
    rng, spec, taken = np.random.default_rng(0), tests.resolve(test), 0
    pools = [[0, 1], [0, 1, 2], [0, 2], [1, 2], [0, 256], [-1, 0], [0, 0.5], [0], [0, 1, 3]]
    for _ in range(150):
        columns = [
            rng.choice(pools[at], 30) for at in rng.choice(len(pools), 2, p=[0.3, 0.3, *[0.4 / 7] * 7])
        ]
        values = np.column_stack(columns).astype(rng.choice(["f8", "f4", "i8", "?"]))
        general = encoding._column_by_column(pd.DataFrame(values), spec)
        for data in (values, pd.DataFrame(values)):
            taken += encoding._as_it_is(data, spec) is not None
            found = encoding.encode(data, spec)
            assert (found.names, found.levels, found.values.dtype) == (
                general.names,
                general.levels,
                general.values.dtype,
            )
            assert (found.values == general.values).all() and not np.shares_memory(found.values, values)
    assert taken > 100


@pytest.mark.parametrize("test", ["chisq", "fisherz"])
def test_a_gap_in_an_array_is_named(test):
    with pytest.raises(InputError, match="column 1 has missing values"):
        encoding.encode(np.array([[0, 1], [1, np.nan], [0, 0]]), tests.resolve(test))
