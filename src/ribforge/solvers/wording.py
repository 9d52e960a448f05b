"""Phrases that messages share."""

from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from itertools import islice

_MOST_CANDIDATES = 5000  # beyond this, the search for a near name would outlast the solution


def listing(items: Iterable[object], most: int = 8, total: int | None = None) -> str:
    """Items as in a sentence: "1, 2 and 3", or "1, 2 and 40 more".

    Given their `total`, it takes no more of the items than it shows.
    """
    words = [str(item) for item in islice(items, None if total is None else most)]
    total = len(words) if total is None else total
    if total > most:
        words[most - 1 :] = [f"{total - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def named(noun: str, ids: Sequence[object], rows: Collection[int] | None = None) -> str:
    """A noun and its ids, all or those of some rows: "node 3", or "nodes 3 and top"."""
    rows = range(len(ids)) if rows is None else rows
    names = listing((ids[row] for row in rows), total=len(rows))
    return f"{noun}{'s' if len(rows) > 1 else ''} {names}"


def suggestion(word: str, known: Collection[str]) -> str:
    """The ending "; did you mean ...?", or nothing if no name is near."""
    if len(known) > _MOST_CANDIDATES:
        return ""
    spellings = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold()[:100], spellings, n=1)
    return f"; did you mean {spellings[nearest[0]]!r}?" if nearest else ""
