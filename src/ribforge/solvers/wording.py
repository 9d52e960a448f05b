"""Phrases that messages share."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches

_MOST_CANDIDATES = 5000  # beyond this, the search for a near name would outlast the solution


def listing(items: Iterable[object], most: int = 8) -> str:
    """Items as in a sentence: "1, 2 and 3", or "1, 2 and 40 more"."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def named(noun: str, ids: Collection[object]) -> str:
    """A noun and its ids: "node 3", or "nodes 3 and top"."""
    return f"{noun}{'s' if len(ids) > 1 else ''} {listing(ids)}"


def suggestion(word: str, known: Collection[str]) -> str:
    """The ending "; did you mean ...?", or nothing if no name is near."""
    if len(known) > _MOST_CANDIDATES:
        return ""
    spellings = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold()[:100], spellings, n=1)
    return f"; did you mean {spellings[nearest[0]]!r}?" if nearest else ""
