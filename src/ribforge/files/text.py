"""The one place where a file's bytes become text."""

import codecs
import re
import stat
from pathlib import Path

from ribforge.errors import ModelError
from ribforge.files.code_pages import likeliest_code_page
from ribforge.files.reading import Findings

MAX_BYTES = 2**30

_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]")
# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, findings: Findings) -> str:
    """The file's text, with `\\n` ending every line. A guess at its code page adds a warning."""
    data = _read_bytes(path)
    encoding, guess = _encoding(data), None
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            line = data.count(b"\n", 0, error.start) + 1
            raise ModelError(
                f"{path}, line {line}: the text is not valid {encoding.upper()}; "
                "save the file as UTF-8"
            ) from None
        data = data.removeprefix(codecs.BOM_UTF8)
        guess = "latin-1" if b"\0" in data else likeliest_code_page(data, findings.code_page)
        text = data.decode(guess)
    if "\0" in text:
        raise ModelError(f"{path}: this is a binary file, not text")
    # DOS editors end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if guess:
        findings.code_page = guess
        _warn_of_guess(path, text, guess, findings)
    return text


def _warn_of_guess(path: Path, text: str, code_page: str, findings: Findings) -> None:
    at = next(_BEYOND_ASCII.finditer(text)).start()
    line = text.count("\n", 0, at) + 1
    before, after = text[max(0, at - 12) : at].split("\n")[-1], text[at : at + 12].split("\n")[0]
    findings.warn(
        f"{path}, line {line}",
        f"the file is not UTF-8, so its code page is a guess: {code_page}, in which this reads "
        f"{before + after!r}; to be sure, save the file as UTF-8",
    )


def require_file(path: Path, most: int = MAX_BYTES, advice: str = "") -> None:
    """Refuse anything but an ordinary file of a size that can be read."""
    try:
        status = path.stat()
    except FileNotFoundError:
        raise ModelError(f"{path}: there is no such file") from None
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if stat.S_ISDIR(status.st_mode):
        raise ModelError(f"{path}: this is a folder, not a file")
    if not stat.S_ISREG(status.st_mode):
        raise ModelError(f"{path}: this is a device or a pipe, not a file")
    if status.st_size > most:
        raise ModelError(f"{path}: the file is larger than the limit of {most >> 20:,} MiB{advice}")


def _read_bytes(path: Path) -> bytes:
    require_file(path)
    try:
        return path.read_bytes()
    except OSError as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: Exception) -> ModelError:
    return ModelError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Every format is mostly ASCII, which unmarked UTF-16 pairs with zero bytes.
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) <= len(data[:400]) // 8 or min(even, odd) > max(even, odd) // 4:
        return "utf-8"
    return "utf-16-le" if odd > even else "utf-16-be"
