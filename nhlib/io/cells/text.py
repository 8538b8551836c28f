"""From a file's bytes to text, and from typed text to names."""

from __future__ import annotations

import codecs
import difflib
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from nhlib.core.errors import InputError

CODE_PAGE = "cp1252"
MEGABYTE = 1_000_000

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_INVISIBLE = re.compile("[\0-\x08\x0e-\x1b\x7f-\x9f\xad\u200b\u200e\u200f\u2060\ufeff\ufffe\uffff]")
_ACCENTS = re.compile("[\u0300-\u036f\u0591-\u05c7\u064b-\u065f]")  # with Hebrew and Arabic points
# Another code page, read as Western, gives runs of accents, or symbols inside words.
_GARBLED = re.compile(r"[\xa1-\xff]{4}|[ÂÃ][\xa1-\xbf]|[ƒ†‡‰¨]|[^\W\d][£¥³¹¼½¾¿]|[£¥³¹¼½¾¯][^\W\d]")


def read_text(path: Path, megabytes: int) -> tuple[str, str]:
    """A file's text and its encoding. Unmarked text that is not Unicode is taken as CODE_PAGE."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'not a file' if path.exists() else 'no such file'}")
        check_size(str(path), path.stat().st_size, megabytes)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from error
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is a workbook or an archive, not text; save it as text")
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        text = text.lstrip("\ufeff").rstrip("\x1a\0")
        if "\0" not in text:
            return text, encoding
    raise InputError(f"{path}: not text in Unicode or Windows-1252; save it as UTF-8")


def check_size(label: str, size: int, megabytes: int) -> None:
    if size > megabytes * MEGABYTE:
        raise InputError(f"{label}: {size / MEGABYTE:,.0f} MB is over the limit of {megabytes} MB")


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return [encoding]
    start = data[:1000]
    if start.count(0) > len(start) / 5:
        return ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    return ["utf-8", CODE_PAGE]


def looks_garbled(text: str) -> bool:
    return bool(_GARBLED.search(text))


def tidy(text: str) -> str:
    """Single spaces, composed accents and no invisible characters."""
    if not (text.isascii() and text.isprintable()):
        text = _INVISIBLE.sub("", text.encode(errors="replace").decode())
        text = unicodedata.normalize("NFC", text)
    return " ".join(text.split())


def as_text(cell: object) -> str:
    """A cell as a person sees it: a spreadsheet's 101.0 is 101."""
    is_whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e18
    return f"{cell:z.0f}" if is_whole else str(cell)


def quoted(cell: object) -> str:
    text = as_text(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def bare(text: str) -> str:
    """Letters and digits alone, without case or accents. A vowel sign, as in Hindi, is a letter."""
    if text.isascii():
        return "".join(filter(str.isalnum, text.lower()))
    letters = _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold())
    return "".join(c for c in letters if c.isalnum() or unicodedata.category(c)[0] == "M")


def nearest(text: str, choices: Iterable[str], cutoff: float = 0.5) -> str | None:
    """The choice that the text most resembles, if any does."""
    by_key = {choice.casefold(): choice for choice in choices}
    matches = difflib.get_close_matches(text[:100].casefold(), by_key, 1, cutoff)
    return by_key[matches[0]] if matches else None


def some(items: Iterable[object], shown: int = 5) -> str:
    """The first few items and the number of the rest."""
    items = list(items)
    rest = f" and {len(items) - shown:,} more" if len(items) > shown else ""
    return ", ".join(map(str, items[:shown])) + rest


def words(text: str) -> list[str]:
    """Words, numbers and currency signs, in lower case. "Cost/km" and "costPerKm" are alike."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)).casefold()
    found = re.findall(r"[^\W\d_]+|\d+|[$€£¥₹%]", _ACCENTS.sub("", text))
    return [word for word in found if word not in ("per", "a", "an")]
