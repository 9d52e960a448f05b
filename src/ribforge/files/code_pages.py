"""The likeliest code page of a text that is not Unicode."""

import re

# Windows's own, the commonest first: of equally likely ones, the first is taken.
_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1254", "cp1253", "cp1257", "cp1255", "cp1256", "cp1258"),
    *("cp932", "gb18030", "cp949", "cp950", "cp874"),
)
_LINE_BEYOND_ASCII = re.compile(rb"(?m)^[^\n\x80-\xff]*[\x80-\xff].*")
_SAMPLE = 20_000


def likeliest_code_page(data: bytes, earlier: str | None = None) -> str:
    """One that decodes all of `data`: the `earlier` guess, if that does."""
    if earlier and _decodes(data, earlier):
        return earlier
    from charset_normalizer import from_bytes

    sample = b"\n".join(_LINE_BEYOND_ASCII.findall(data)[:200])[:_SAMPLE]
    possible = [page for page in _PAGES if _decodes(data, page)]
    matches = from_bytes(sample, cp_isolation=possible, threshold=1.0) if possible else ()
    merits = {
        page: (round(match.chaos, 2), -round(match.coherence, 1))
        for match in matches
        for page in match.could_be_from_charset
    }
    return min(possible, key=lambda page: merits.get(page, (2.0, 0.0)), default="latin-1")


def _decodes(data: bytes, page: str) -> bool:
    try:
        data.decode(page)
    except UnicodeDecodeError:
        return False
    return True
