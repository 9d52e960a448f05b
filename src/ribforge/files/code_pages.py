"""The likeliest code page of a text that is not Unicode."""

import re

# Windows's own, the commonest first: of equally likely ones, the first is taken.
_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1254", "cp1253", "cp1257", "cp1255", "cp1256", "cp1258"),
    *("cp932", "gb18030", "cp949", "cp950", "cp874"),
)
_LINE_BEYOND_ASCII = re.compile(rb"(?m)^[^\n\x80-\xff]*[\x80-\xff].*")
_SAMPLE = 20_000
_ACCENTED = "\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u024f"
_FOREIGN = f"[^\x00-\x7f{_ACCENTED}\u00a0°µ’–—«»“”„]"
# A sign or another script within a Latin word, a run of accents, a capital within a word,
# or half-width kana.
_NO_WORD = re.compile(
    f"[a-zA-Z]{_FOREIGN}(?![^a-zA-Z])|{_FOREIGN}[a-z]|[{_ACCENTED}]{{4}}|[а-џ][Ѐ-Я]|[\uff61-\uff9f]"
)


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

    def demerit(page: str) -> tuple[float, ...]:
        # charset-normalizer needs more than the few words that a table has.
        return len(_NO_WORD.findall(sample.decode(page, "ignore"))), *merits.get(page, (2.0, 0.0))

    return min(possible, key=demerit, default="latin-1")


def _decodes(data: bytes, page: str) -> bool:
    try:
        data.decode(page)
    except UnicodeDecodeError:
        return False
    return True
