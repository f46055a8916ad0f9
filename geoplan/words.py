"""Small phrases for messages, and users' text made fit for them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

# Control characters, those that turn the direction of text or end a line, and bytes that were no UTF-8.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_CONTROL_BUT_LAYOUT = re.compile(rf"(?![\t\n]|\r\n){_CONTROL.pattern}")
_STROKED = str.maketrans(
    {**dict(zip("łŁøØđĐıþÞ", "lLoOdDitT", strict=True)), "ß": "ss", "æ": "ae", "Æ": "AE"}
)


def printable(text: str) -> str:
    """Users' text without anything that a terminal would obey."""
    return _CONTROL.sub(" ", text)


def escaped(text: str) -> str:
    r"""Lines of text with each control character as an escape, such as `\u001b`. JSON keeps its meaning."""
    return _CONTROL_BUT_LAYOUT.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def in_ascii(text: str) -> str:
    """Text without accents or control characters, and without the letters of other alphabets."""
    return (
        unicodedata.normalize("NFKD", printable(text).translate(_STROKED)).encode("ascii", "ignore").decode()
    )


def counted(number: int, noun: str) -> str:
    """`1 cell`, or `2,000 cells`."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def first_few(names: Sequence[str], most: int = 5) -> str:
    """Names, cut short if there are many."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def fates_in_words(counts: Mapping[str, int]) -> str:
    """What became of a table's rows, from counts such as `rows_kept`: `2,000 kept, 3 skipped`."""
    fates = ((name.removeprefix("rows_").replace("_", " "), n) for name, n in counts.items() if n)
    return ", ".join(f"{n:,} {name}" for name, n in fates if name != "read")


def place_name(lat: float, lon: float) -> str:
    """A name for something that has only a position: `50.12345N 16.12345E`."""
    return f"{abs(lat):.5f}{'NS'[lat < 0]} {abs(lon):.5f}{'EW'[lon < 0]}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to an unknown one."""
    spellings = {each.lower(): each for each in sorted(known)}
    with_a_unit = [each for each in spellings if each.startswith(f"{word.lower()}_")]
    nearest = with_a_unit or get_close_matches(word.lower(), spellings, n=1, cutoff=0)
    return f'The nearest known one is "{spellings[nearest[0]]}".' if nearest else ""


def plain(word: str) -> str:
    """A word without regard to case, spacing or how its accents are stored."""
    return " ".join(unicodedata.normalize("NFKC", word).casefold().replace("\u200b", "").split())
