"""What safety from several threads costs a method that runs on one."""

import time
import timeit
from unittest import mock

from bench.timing import Case, Result, under
from snapbench.compiled.memory import Lock

_METHODS = ("snap", "lazy-snap", "pc", "marvel", "mb-by-mb", "ldecc")


def _turns(case: Case, method: str) -> dict[str, int]:
    """How often a run takes the lock, in each of the two ways."""
    with mock.patch("snapbench.independence.base.Lock", return_value=(lock := mock.MagicMock())):
        lock.__exit__.return_value = False
        case.run(method)
    return {
        "with lock: pass": lock.__enter__.call_count,
        "lock.acquire(); lock.release()": lock.acquire.call_count,
    }


def _seconds(statement: str) -> float:
    timer = timeit.Timer(statement, timer=time.process_time, globals={"lock": Lock()})
    return timer.timeit(200_000) / 200_000


def measure() -> list[Result]:
    """Counted, since the difference between two timed runs would be lost in their noise."""
    shares = []
    for case in (Case(test, seed=0) for test in ("dsep", "fisherz", "chisq")):
        for method in _METHODS:
            whole = case.seconds(method)
            locking = sum(count * _seconds(way) for way, count in _turns(case, method).items())
            shares.append(100 * locking / (whole - locking))
    return [under("the tester's lock, % of a method's time, at most", max(shares), 5)]
