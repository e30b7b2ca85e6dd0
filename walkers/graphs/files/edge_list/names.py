"""Names that stand where nodes do, and may be slips: missing values, a total, a second header."""

import logging
import re
import unicodedata

import numpy as np

from walkers.graphs.edges import Name
from walkers.graphs.files.edge_list.lines import MISSING

log = logging.getLogger(__name__)


def refuse_strays(names: list[Name], pairs: np.ndarray, headings: list[str]) -> None:
    texts = [name for name in names if isinstance(name, str)]
    strays = dict.fromkeys(texts, "a missing value") if MISSING.issuperset(texts) else {}
    strays |= {text: "several lines in one pair of quotes" for text in texts if "\n" in text}
    last = str(names[pairs[-1, 0]])
    if re.match(r"(?i)(grand )?(total|sum)\b", last) and (pairs == pairs[-1, 0]).sum() == 1:
        strays[last] = "a total"
    words = {heading.lower() for heading in headings}
    is_heading = np.fromiter((str(name).lower() in words for name in names), bool)
    sources, targets = is_heading[pairs].T
    if sources.any() and not sources.all() and (sources == targets).all():  # no others meet them
        strays[str(names[is_heading.argmax()])] = "a header among the edges"
    for name, what in strays.items():
        raise ValueError(
            f"{name[:40]!r} stands where a node should, and looks like {what}. If so, mend or "
            "remove its rows. If it is a node, give it another name."
        )


def warn_of_similar(names: list[Name]) -> None:
    """Ann, ANN and "Ann." are three nodes, which in a list that was typed is likely a slip."""
    seen: dict[str, str] = {}
    for name in map(str, names[:100_000]):
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (other := seen.setdefault(plain, name)) != name:
            log.warning("Warning: %.40r and %.40r are different nodes.", other, name)
            return
