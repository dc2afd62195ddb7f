"""Users' background knowledge: from a dict, YAML or a Tetrad file to a `Knowledge` about their columns."""

from snapbench.methods.stated_knowledge.columns import named, resolve
from snapbench.methods.stated_knowledge.statements import read

__all__ = ["named", "read", "resolve"]
