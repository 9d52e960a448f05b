"""The one place where a file's bytes become text."""

import codecs
import stat
from pathlib import Path

from ribforge.errors import ModelError

MAX_BYTES = 2**30

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, *, fallback: str | None = None) -> str:
    """The file's text, with `\\n` ending every line.

    `fallback` is the code page to assume for bytes that are not Unicode. It suits formats whose
    data are ASCII, where a wrong guess can only spoil a comment.
    """
    data = _read_bytes(path)
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if fallback is None or encoding != "utf-8":
            line = data.count(b"\n", 0, error.start) + 1
            raise ModelError(
                f"{path}, line {line}: the text is not valid {encoding.upper()}; "
                "save the file as UTF-8"
            ) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode(fallback)
    if "\0" in text:
        raise ModelError(f"{path}: this is a binary file, not text")
    # DOS editors end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def require_file(path: Path) -> None:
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
    if status.st_size > MAX_BYTES:
        raise ModelError(f"{path}: the file is larger than the limit of {MAX_BYTES >> 30} GiB")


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
    # Every format opens with an ASCII character, which unmarked UTF-16 pairs with a zero byte.
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if data[:1] == b"\0" else "utf-8"
