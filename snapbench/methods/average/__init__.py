"""The search that weighs many graphs instead of choosing one."""

from snapbench.methods.average.search import average
from snapbench.methods.scored import SCORED_TESTS
from snapbench.methods.stage import Stage

SEARCHES = [Stage("average", average, "Average", tests=SCORED_TESTS, asks_tests=False, uses_knowledge=True)]
