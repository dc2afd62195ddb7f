"""Searches that start from Markov blankets."""

from snapbench.methods.blankets import ldecc, marvel, mb_by_mb
from snapbench.methods.stage import Stage

SEARCHES = [
    Stage("marvel", marvel.marvel, "MARVEL"),
    Stage("ldecc", ldecc.ldecc, "LDECC*"),
    Stage("mb-by-mb", mb_by_mb.mb_by_mb, "MB-by-MB*"),
]
