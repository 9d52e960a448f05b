"""Numbers as people write them, with the decimal mark settled by the file and never guessed."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Literal

LonePoint = Literal["decimal", "doubtful", "ambiguous"]
"""What `1.250` is in a file whose other numbers show no decimal mark."""

_OTHER = {".": ",", ",": "."}
# Not NFKC, which would turn 10² into 102.
_TYPOGRAPHY = {
    **{code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)},
    **dict.fromkeys(map(ord, "−–‐‑‒"), "-"),
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f"), " "),
    ord("’"): "'",
}
_GRAMMARS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
        rf"|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?)",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
_NOT_PLAIN = {mark: re.compile(rf"[^0-9eE+\-{mark}\0]") for mark in _OTHER}
_TWO_GROUPS = {mark: re.compile(rf"[{mark}]\d{{3}}[{mark}]") for mark in _OTHER}
_GROUP_AND_MARK = re.compile(r"[.,]\d{3}[.,]")


class AmbiguousError(ValueError):
    """A value has two meanings; the message gives both, and how to choose."""


def meanings(text: str) -> dict[str, float]:
    """The value of a text under each decimal mark with which it is a number."""
    text = text.translate(_TYPOGRAPHY).strip()
    found = {}
    for mark, grammar in _GRAMMARS.items():
        if match := grammar.fullmatch(text):
            digits = text.replace(match[1], "") if match[1] else text
            found[mark] = float(digits.replace(",", "."))
    return found


def marks_shown(texts: Sequence[str]) -> set[str]:
    """The decimal marks of those numbers that can be read in only one way."""
    shown: set[str] = set()
    joined = "\0".join(texts)
    for sign in filter(joined.__contains__, _OTHER):
        is_grouping = _TWO_GROUPS[sign].search(joined)
        for found in (meanings(text) for text in texts if sign in text):
            if len(found) == 1:
                shown.update(found)
                # Only the likes of 1.250.000 could still show the other mark.
                if sign in found and not is_grouping:
                    break
    return shown


def shows_thousands(texts: Iterable[str]) -> bool:
    """Whether a number such as 1,234.5 or 1,234,567 shows that thousands are being marked."""
    return bool(_GROUP_AND_MARK.search("\0".join(texts)))


class Numerals:
    """Reads the numbers of one column, by the decimal marks that its file shows."""

    def __init__(
        self,
        lone_point: LonePoint = "decimal",
        in_file: Iterable[str] = (),
        has_thousands: bool = False,
        doubt: Callable[[str], None] = lambda message: None,
    ) -> None:
        self._lone_point, self.doubt = lone_point, doubt
        self._in_file, self._has_thousands = set(in_file), has_thousands

    @property
    def may_have_commas(self) -> bool:
        """Whether the decimal mark may be a comma."""
        return "," in self._in_file if self._in_file else self._lone_point != "decimal"

    def read(self, text: str) -> float | None:
        """None for what is not a number; `AmbiguousError` for what could be two."""
        found = meanings(text)
        if len(set(found.values())) < 2:
            return next(iter(found.values()), None)
        mark = self._settled(text, found)
        return found[mark]

    def read_plain(self, texts: Sequence[str]) -> list[float | None] | None:
        """A whole column at once, if it holds nothing but plain numbers and empty cells."""
        joined = "\0".join(texts)
        mark = "," if "," in joined else "."
        if _NOT_PLAIN[mark].search(joined) or (mark in joined and self._in_file != {mark}):
            return None
        if mark == ",":
            texts = joined.replace(",", ".").split("\0")
        try:
            if all(texts):
                return list(map(float, texts))
            return [float(text) if text else None for text in texts]
        except ValueError:
            return None

    def _settled(self, text: str, found: dict[str, float]) -> str:
        sign = min(found, key=lambda mark: abs(found[mark]))
        small, large = (f"{found[mark]:.15g}" for mark in (sign, _OTHER[sign]))
        # A fourth decimal cannot be a group of thousands.
        fix = f"write {large} or {text.strip()}0"
        if len(self._in_file) == 1:
            (mark,) = self._in_file
            if mark != sign and not self._has_thousands:
                self.doubt(
                    f"{text} is read as {large}, since other numbers have the decimal mark "
                    f"{mark!r}; to be sure, {fix}"
                )
            return mark
        if sign == "." and not self._in_file and self._lone_point != "ambiguous":
            if self._lone_point == "doubtful":
                self.doubt(f"{text} is read as {small}, not {large}; to be sure, {fix}")
            return sign
        cause = "has both decimal marks" if self._in_file else "does not settle which"
        raise AmbiguousError(f"{text!r} could be {small} or {large}, and the file {cause}; {fix}")
