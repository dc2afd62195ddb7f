import resource
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import snapbench


def in_small_memory():
    """An endless argument that is read whole must not take the machine with it."""
    resource.setrlimit(resource.RLIMIT_DATA, (4 * 2**30,) * 2)


def test_odd_arguments_get_the_right_answer_or_a_refusal():
    command = [sys.executable, Path(__file__).with_name("odd_calls.py"), "0", "3000"]
    child = subprocess.run(command, capture_output=True, text=True, timeout=600, preexec_fn=in_small_memory)
    assert child.returncode == 0, child.stderr
    assert [int(count) > 500 for count in child.stdout.split()] == [True] * 4


def test_a_mask_is_named_and_a_set_may_itself_ask_the_tester():
    @snapbench.register_search("arguments")
    def search(problem):
        tester = problem.tester
        with pytest.raises(snapbench.InputError, match="boolean mask"):
            tester.dependent_on(2, np.array([False, True]))
        assert tester.independent(0, 3, (z for z in (1, 2) if not tester.independent(0, z, [3])))
        assert tester.dependent_on(0, np.array([1.0, 3.0, 1.0]), [2]).tolist() == [True, False, True]
        return snapbench.PDAG(problem.nodes)

    snapbench.discover(nx.path_graph(4, nx.DiGraph), [0], "arguments", "dsep")
