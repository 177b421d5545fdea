"""The text of a file, in whatever encoding an editor or a spreadsheet saved it."""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from ssproj.notices import Gravity, Notice
from ssproj.text import printable

# The code pages in which Windows saves text, which a file does not name.
_CODE_PAGES = {
    "cp1252": "Windows-1252 (Western)",
    "cp932": "Shift-JIS (Japanese)",
    "gb18030": "GBK (simplified Chinese)",
    "big5hkscs": "Big5 (traditional Chinese)",
    "cp949": "cp949 (Korean)",
    "cp1251": "Windows-1251 (Cyrillic)",
}
# Kana and the common kanji have lead bytes below 0xA0, where Windows-1252 has only punctuation.
# Two such characters in a row do not occur in Western text.
_SHIFT_JIS_WORD = re.compile(rb"(?:[\x81-\x9f][\x40-\xfc]){2}")
# A word of up to sixty bytes with a byte outside ASCII. No second byte is a blank or a comma.
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\xff]{0,40}")
_FOREIGN_BYTE = re.compile(rb"[\x80-\xff]")
_MOST_WORDS = 2000
# A few names are little evidence. A code page is clear if it scores this much, and so many times
# as much as any other.
_CLEAR_SCORE, _CLEAR_LEAD = 0.1, 3


class Encoding(NamedTuple):
    name: str  # as Python knows it
    is_clear: bool = True

    def decode(self, data: bytes) -> str:
        """Give the text of a file in this encoding, or of a part of one."""
        return data.decode(self.name, errors="replace")

    def doubts(self, file: object, names: Iterable[str]) -> list[Notice]:
        """Warn if any of the names that were read from a file may have been misread."""
        foreign = [] if self.is_clear else [name for name in names if not name.isascii()]
        if not foreign:
            return []
        text = (
            f"{file}: this file is not in UTF-8, and does not say what it is in. It was read as "
            f'{_CODE_PAGES[self.name]}, which gives the name "{printable(foreign[0])}". If that '
            "is wrong, save the file as UTF-8."
        )
        return [Notice("encoding", text, Gravity.DETAIL)]


def wide_encoding(data: bytes) -> str | None:
    """Name the UTF-16 or UTF-32 form that the data is in, if any."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if min(even, odd) * 4 < max(even, odd) > len(head) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def encoding_of(data: bytes) -> Encoding:
    """Find a file's encoding: a form of Unicode, or else the likeliest code page."""
    if wide := wide_encoding(data):
        return Encoding(wide)
    if _is_in("utf-8", data):
        return Encoding("utf-8-sig")
    words = _foreign_words(data)
    is_japanese = _SHIFT_JIS_WORD.search(words) and _is_in("cp932", data)
    usual, scores = "cp932" if is_japanese else "cp1252", _scores(words)
    best, second = sorted(scores, key=lambda name: (scores[name], name == usual), reverse=True)[:2]
    if best == usual:
        return Encoding(usual)
    if scores[best] < _CLEAR_LEAD * scores[usual]:
        return Encoding(usual, is_clear=False)
    return Encoding(best, scores[best] >= max(_CLEAR_SCORE, _CLEAR_LEAD * scores[second]))


def decode(data: bytes) -> str:
    """Give the text of a whole file."""
    return encoding_of(data).decode(data)


def _is_in(encoding: str, data: bytes) -> bool:
    with suppress(UnicodeDecodeError):
        data.decode(encoding)
        return True
    return False


def _foreign_words(data: bytes) -> bytes:
    """Give the words that are not ASCII, each once. Numbers and English would drown them."""
    words, place = dict[bytes, None](), 0
    for _ in range(_MOST_WORDS):
        if not (byte := _FOREIGN_BYTE.search(data, place)):
            break
        word = _FOREIGN_WORD.search(data, max(byte.start() - 20, place))
        assert word
        words[word[0]], place = None, word.end()
    return b" ".join(words)


def _scores(words: bytes) -> dict[str, float]:
    """Say how much the words look like the languages of each code page."""
    import chardet  # Few files need it, and it takes a while to load.

    scores = dict.fromkeys(_CODE_PAGES, 0.0)
    for guess in chardet.detect_all(words, ignore_threshold=True, include_encodings=_CODE_PAGES):
        name = codecs.lookup(guess["encoding"] or "ascii").name
        if name := next((each for each in _CODE_PAGES if each.startswith(name)), ""):
            scores[name] = max(scores[name], guess["confidence"])
    return scores
