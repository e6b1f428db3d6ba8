"""Labels from text."""

import re
from collections.abc import Sequence

from flpopt._types import Label

INTEGERS = re.compile(r"(?:(?:0|-?[1-9][0-9]{0,17})\n)*+")


def labels_of(words: Sequence[str]) -> tuple[Label, ...]:
    """Return integers if every word is one in its usual spelling. Otherwise all stay text."""
    joined = "\n".join([*words, ""])
    integers = INTEGERS.fullmatch(joined) and joined.count("\n") == len(words)
    return tuple(map(int, words)) if integers else tuple(words)
