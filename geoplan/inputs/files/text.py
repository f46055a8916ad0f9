"""Text files, whatever their encoding, and comparing words as people type them."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from charset_normalizer.md import mess_ratio

from geoplan.errors import InputError

LARGEST_FILE_MB = 200

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# What Windows, DOS, ISO and old Macs used in each country, the likeliest first.
_CODE_PAGES = {
    "AL BA CZ HR HU MD ME PL RO SI SK": ("cp1250", "cp852", "iso8859-2", "cp1252", "mac-latin2"),
    "BG BY MK RS RU UA": ("cp1251", "cp866", "koi8-u", "cp1250"),
    "EE LT LV": ("cp1257", "cp775", "cp1252"),
    "CY GR": ("cp1253", "cp737"),
    "TR": ("cp1254", "cp857"),
}
_WESTERN = ("cp1252", "cp850", "mac-roman")
_CENTRAL = ("cp1250", "cp852")
_STROKED = str.maketrans("łøđı", "lodi")
_SAMPLE_BYTES = 200_000


class Text(NamedTuple):
    """A file's text, and the encoding in which it was read if that had to be worked out."""

    text: str
    inferred_encoding: str = ""


def plain(word: str) -> str:
    """A word without regard to case, spacing or how its accents are stored."""
    return " ".join(unicodedata.normalize("NFKC", word).casefold().replace("\u200b", "").split())


def unaccented(word: str) -> str:
    """A word in lower case without its accents. Letters of other alphabets stay."""
    letters = unicodedata.normalize("NFD", word.translate(_STROKED))
    return word if word.isascii() else "".join(c for c in letters if not unicodedata.combining(c))


def check_size(path: Path) -> None:
    """Refuse a file that is past the limit."""
    if path.stat().st_size > LARGEST_FILE_MB * 1e6:
        raise InputError(f"{path}: the file is larger than the limit of {LARGEST_FILE_MB} MB. Split it.")


def read_bytes(path: Path) -> bytes:
    """A file's content, unless it is too large."""
    try:
        check_size(path)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from error


def decode(
    data: bytes, path: Path, encoding: str = "", country: str = "", expected: Iterable[str] = ()
) -> Text:
    """Decode by a byte order mark, the stated encoding, UTF-8, or else a code page of the country.

    Of the code pages, those in which most of the `expected` words appear come first.
    """
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "")
    if not marked and data[:200].count(0) > len(data[:200]) // 4:
        marked = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        return _checked(Text(data.decode(marked or encoding or "utf-8")), path)
    except LookupError:
        raise InputError(f'{path}: "{encoding}" is not a known encoding. Try "utf-8" or "cp1250".') from None
    except UnicodeError as error:
        if marked or encoding:
            cure = "Save it as UTF-8, or correct `encoding`."
            raise InputError(f"{path}: the file is not all in {marked or encoding}. {cure}") from error

    pages = next((pages for codes, pages in _CODE_PAGES.items() if country in codes.split()), _WESTERN)
    words = {unicodedata.normalize("NFC", plain(word)) for word in expected if not word.isascii()}
    lines = (line[0] for line in re.finditer(rb"[^\r\n]+", data) if not line[0].isascii())
    sample = b"\n".join(islice(lines, 2000))[:_SAMPLE_BYTES]

    def merit(page: str) -> tuple[int, bool, int]:
        text = sample.decode(page, errors="replace")
        mess = mess_ratio(text[:20000], maximum_threshold=1.0) + ("\ufffd" in text)
        folded = plain(text)
        return sum(word in folded for word in words), page in pages or page in _WESTERN, -int(mess / 0.05)

    page = max(dict.fromkeys((*pages, *_WESTERN, *_CENTRAL)), key=merit)
    return _checked(Text(data.decode(page, errors="replace"), page), path)


def _checked(text: Text, path: Path) -> Text:
    content = text.text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in content:
        raise InputError(
            f"{path}: this is not a text file. Save it as UTF-8 text, or a table as CSV or XLSX."
        )
    return text._replace(text=content)
