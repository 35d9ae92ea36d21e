"""Bytes to text: byte-order marks, UTF-16 and the common code pages."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise

from relay87_host.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1251", "cp866", "gbk", "cp932", "cp1250")
_COMMON_RUSSIAN = frozenset("оеаинтсрвлкмдпуяз")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_BLOCK = 1 << 18


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark or the zero bytes of UTF-16 give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(data: bytes, name: str, encoding: str | None, warnings: list[str]) -> str:
    """Text with plain line ends. A code page that had to be guessed is named in ``warnings``."""
    encoding = marked_encoding(data) or encoding
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"{name}: unknown encoding {encoding!r}; give --encoding a name such as cp1251"
        ) from None
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"{name}, byte {getattr(error, 'start', 0)}: not valid {encoding} text; "
                "save it as UTF-8, or give the right --encoding"
            ) from None
        page = _guess_code_page(data[:50_000])
        text = data.decode(page, errors="replace")
        warnings.append(
            f"text is not UTF-8 and was read as {page}; give --encoding if names look wrong"
        )
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")


def blocks(text: str, start: int = 0) -> Iterator[list[str]]:
    """The lines of a text, some thousands at a time, so that they are never all in memory."""
    while start < len(text):
        end = text.find("\n", start + _BLOCK)
        if end < 0:
            end = len(text) - text.endswith("\n")
        yield text[start:end].split("\n")
        start = end + 1


def quote(cell: str) -> str:
    """A piece of a file, short and printable, for a message."""
    cell = cell.strip()
    return repr(cell if len(cell) <= 40 else cell[:40] + "...")


def _guess_code_page(data: bytes) -> str:
    def score(page: str) -> float:
        words = _WORD.findall(data.decode(page, errors="replace"))
        return sum(_plausibility(word) for word in words if not word.isascii())

    return max(_CODE_PAGES, key=score)


def _plausibility(word: str) -> float:
    """Roughly one point for each byte that reads as part of a real word."""
    foreign = [letter for letter in word if not letter.isascii()]
    latin = len(word) - len(foreign)
    score = -2.0 * sum(a.islower() and b.isupper() for a, b in pairwise(foreign))
    for letter in foreign:
        script = unicodedata.name(letter, "?").split()[0]
        if letter in "µ°±²³–—’“”€\xa0№":
            score += 1
        elif script == "LATIN":
            score += 1 if latin >= len(foreign) - 1 and latin else -1
        elif script == "CYRILLIC" and "а" <= letter.lower() <= "я":
            usual = 1.2 if letter.lower() in _COMMON_RUSSIAN else 0.4
            score += usual if latin <= 1 else 0.2
        elif script in ("CJK", "HIRAGANA", "KATAKANA"):
            score += 2.3 if _is_everyday(letter) else -1
        else:
            score -= 2
    return score


def _is_everyday(letter: str) -> bool:
    """In the first level of the Chinese or the Japanese national character set."""
    chinese, japanese = letter.encode("gb2312", "ignore"), letter.encode("shift_jis", "ignore")
    return b"\xa4" <= chinese < b"\xd8" or (not chinese and b"\x88" <= japanese < b"\x98")
