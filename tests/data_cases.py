"""Samples, and questions to ask of them."""

import numpy as np

import snapbench
from snapbench.models.instances import random_instance


def questions(nodes, count, largest, seed=0):
    """Random questions. Many keep the last one's pair or the start of its set, as real searches do."""
    rng, order = np.random.default_rng(seed), list(range(nodes))
    for _ in range(count):
        start = rng.integers(min(nodes, 6))
        order[start:] = rng.permutation(order[start:]).tolist()
        if rng.random() < 0.3:
            order[1], order[-1] = order[-1], order[1]
        yield order[0], order[1], order[2 : 2 + rng.integers(largest + 1)]


def sample(discrete, nodes=14, rows=500, seed=0):
    return random_instance(nodes, 3, 10, 2, False, discrete, seed).discovery_sample(rows)


def p_value(test, data, x, y, given=()):
    return snapbench.independence_test(test, data).p_value(x, y, given)
