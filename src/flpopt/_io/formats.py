"""The table of input formats, and how to tell them apart."""

import re

from flpopt._io.source import Source

# Each format's module, and the options that mean something for it.
FORMATS = {
    "pmed": ("pmed", "direction"),
    "dimacs": ("dimacs", "direction"),
    "tsplib": ("tsplib", "rounding direction"),
}
DIMACS = re.compile(r"p\s+[a-z]+\s+\d+\s+\d+$")
TSPLIB = re.compile(r"(NAME|TYPE|COMMENT|DIMENSION|EDGE_WEIGHT_TYPE)\s*:", re.I)


def detect(source: Source) -> str:
    """Tell the format from the content, and failing that from the name."""
    if TSPLIB.match(source.head[0]) or source.suffix in (".tsp", ".atsp"):
        return "tsplib"
    if any(DIMACS.match(line) for line in source.head) or source.suffix in (".gr", ".col", ".clq"):
        return "dimacs"
    return "pmed"
