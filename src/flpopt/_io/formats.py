"""The table of input formats, and how to tell them apart."""

import re

from flpopt._io.source import Source

# Each format's module, and the options that mean something for it.
FORMATS = {
    "pmed": ("pmed", "direction"),
    "dimacs": ("dimacs", "direction"),
    "graphml": ("graphml", "length direction"),
    "tntp": ("tntp", "length direction"),
    "tsplib": ("tsplib", "rounding direction"),
}
# Files that only complete a file of another format.
COMPANIONS = {"tntp-flow": "tntp", "tntp-node": "tntp"}
DIMACS = re.compile(r"p\s+[a-z]+\s+\d+\s+\d+$")
TSPLIB = re.compile(r"(NAME|TYPE|COMMENT|DIMENSION|EDGE_WEIGHT_TYPE)\s*:", re.I)


def detect(source: Source, named: str | None = None) -> str:
    """Tell the format from the content, and failing that from the name, unless it is `named`."""
    first = source.head[0].lower()
    if named in (None, "tntp") and (source.suffix == ".tntp" or first.startswith("<number of")):
        header = next((line for line in source.head if line[0] not in "<~"), "").lower().split()
        if "volume" in header:
            return "tntp-flow"
        return "tntp-node" if header[:1] == ["node"] else "tntp"
    if named:
        return named
    if first.startswith(("<?xml", "<graphml")) or source.suffix == ".graphml":
        return "graphml"
    if TSPLIB.match(source.head[0]) or source.suffix in (".tsp", ".atsp"):
        return "tsplib"
    if any(DIMACS.match(line) for line in source.head) or source.suffix in (".gr", ".col", ".clq"):
        return "dimacs"
    return "pmed"
