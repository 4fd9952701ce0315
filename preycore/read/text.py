"""Bytes on disk to text, however it was saved."""

import codecs
import re
from pathlib import Path

from preycore.errors import InputError
from preycore.read.limits import MAX_FILE_BYTES

# The little-endian mark of UTF-32 starts with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
ZIP = b"PK\x03\x04"
_DOCUMENTS = {
    ZIP: "a spreadsheet, document or zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet or document",
    b"%PDF-": "a PDF file",
    b"{\\rtf": "rich text",
    b"\x1f\x8b": "a compressed file",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
# A letter beyond ASCII that is only ever a symbol on its own is far likelier α than á.
_LONE_SYMBOL = re.compile(rb'[\xc0-\xff]\d*"? *[=*]')
_WESTERN = re.compile(rb"[\xc0-\xff][A-Za-z\xc0-\xff]|[A-Za-z][\xc0-\xff]|[\xd7\xf7]")
_REMEDY = "Save it as plain text in UTF-8."


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """Read a file or pipe of at most `limit` bytes. Every line of the result ends in LF."""
    return decode(read_bytes(path, limit))


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a folder. Give the name of a file in it.")
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}.") from None
    if len(content) > limit:
        raise InputError(f"larger than the limit of {limit // 1000:,} kB. Is it the right file?")
    return content


def decode(content: bytes) -> str:
    for signature, kind in _DOCUMENTS.items():
        if content.startswith(signature):
            raise InputError(f"this is {kind}. {_REMEDY}")
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    encoding = encoding or _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"not text, or damaged {encoding.upper()} at byte {error.start}. {_REMEDY}"
            ) from None
        text = _from_code_page(content)
    # Joined files have marks in the middle, and DOS editors end a file with Ctrl-Z.
    text = re.sub(r"\r+\n|\r", "\n", text.replace("\ufeff", "").rstrip("\x1a"))
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"line {line} holds binary data, not text. {_REMEDY}")
    return text


def _wide_encoding(content: bytes) -> str | None:
    """Recognise unmarked UTF-16 or UTF-32 by where the zero bytes of its ASCII characters fall."""
    zeros = [content[i::4].count(0) > len(content) / 8 for i in range(4)]
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def _from_code_page(content: bytes) -> str:
    """Read as a Windows code page, line by line so that text pasted in as UTF-8 survives.

    A file does not say which code page it uses. All agree on digits and ASCII operators, so a
    wrong guess changes how a letter looks, or is refused, but does not change a number.
    """
    is_greek = _LONE_SYMBOL.search(content) and not _WESTERN.search(content)
    lines = []
    for line in content.splitlines(keepends=True):
        try:
            lines.append(line.decode("utf-8"))
        except UnicodeDecodeError:
            lines.append(line.decode("cp1253" if is_greek else "cp1252", errors="replace"))
    return "".join(lines)
