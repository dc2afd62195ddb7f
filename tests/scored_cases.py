"""Tables for the score-based searches."""

from functools import cache

import numpy as np

# A penalty as slight as endless rows would make it.
SLIGHT = "penalty=2e-7"


def population(dag, rng, rows=2000):
    """A linear Gaussian sample whose covariance is exactly the model's."""
    weights = np.zeros((len(dag.nodes),) * 2)
    for edge in dag.directed_edges():
        weights[edge] = rng.uniform(0.3, 0.9) * rng.choice([-1, 1])
    noise = _uncorrelated(rows)[:, : len(weights)]
    return noise @ np.linalg.inv(np.eye(len(weights)) - weights)


@cache
def _uncorrelated(rows):
    draws = np.random.default_rng(0).normal(size=(rows, 12))
    return np.linalg.qr(draws - draws.mean(axis=0))[0]


def confounded(rng, rows, z=None):
    """Columns a, z, w, x and y, with the edges of `CONFOUNDED`."""
    a, w, x_noise, y_noise = rng.normal(size=(4, rows))
    z = rng.normal(size=rows) if z is None else z
    x = a + z + x_noise
    return np.column_stack([a, z, w, x, 2 * x + 1.5 * z + w + y_noise])


CONFOUNDED = [(0, 3), (1, 3), (1, 4), (2, 4), (3, 4)]


def skeleton(graph):
    return {tuple(sorted(edge)) for edge in graph.directed_edges() + graph.undirected_edges()}
