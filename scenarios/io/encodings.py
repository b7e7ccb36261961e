"""Tell which encoding a text file is in.

Unicode is recognised by its byte-order mark or byte pattern. A Windows code page has neither, and
a table has too few words for a statistical detector alone. So decodings that give implausible
spellings are ruled out first, and names that are known from elsewhere outrank the detector.
"""

import codecs
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import cache
from itertools import islice, pairwise

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "cp950": "Big5",
    "cp932": "Shift-JIS",
    "gbk": "Simplified Chinese",
    "cp949": "Korean",
}
# The accented letters of the languages that use each Latin code page.
_ALPHABETS = {
    "cp1252": "äöüßé åäöæøé àâçéèêëîïôœùûü áéíóúñüàèòçï áâãàçéêíóôõú àèéìòù",
    "cp1250": "ąćęłńóśźż áäčďéěíĺľňóôŕřšťúůýž áéíóöőúüű ăâîşţ čćđšž",
    "cp1254": "çğıöşüâî\u0307",
    "cp1257": "āčēģīķļņšūž ąčęėįšųūž äöõüšž",
}
# Almost any bytes spell a word in a script with no capitals, so it takes more to believe one.
_WEIGHTS = {"cp1252": 1.6, "cp1256": 0.5, "cp874": 0.5, "cp949": 0.8}
# The bytes of the characters in everyday use: kana, Hangul, punctuation and level 1 of Han.
_EVERYDAY = {
    "cp950": ((0xA140, 0xA2FE), (0xA440, 0xC67E)),
    "cp932": ((0x8140, 0x8396), (0x889F, 0x9872)),
    "gbk": ((0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9)),
    "cp949": ((0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE)),
}
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORD = re.compile(r"[A-Za-z\x80-\x9f\xa1-\U0010ffff]{1,200}")
# No code page has a byte below 0x40 in a character of two bytes.
_WORD_BYTES = re.compile(rb"[\x40-\xff]+")
_BETWEEN_LETTERS = "’‘´–—·"
_SIGNS = "“”„«»°€£¥µ²³×§№…•®©™½"
_MOST_WORDS = 400
_AS_LIKELY, _IMPOSSIBLE = 0.12, 0.7
"""Implausibility per non-ASCII character: the most by which a decoding may trail the best one,
and the most that any decoding may have."""
_CLEAR_LEAD = 1.05
"""The detector's confidence in its first choice, over that in another script."""


def declared_encoding(start: bytes) -> str | None:
    """By the byte-order mark, or by the zeros that UTF-16 puts in every other byte."""
    for mark, name in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return name
    even, odd = start[:400:2], start[1:400:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 4 + 4 * low.count(0):
            return name
    return None


def codec_named(name: str) -> str | None:
    """Python's name for an encoding. Excel's Big5 and Shift-JIS have more than the standards."""
    wider = {"big5": "cp950", "shift_jis": "cp932", "gb2312": "gbk", "euc_kr": "cp949"}
    try:
        codec = codecs.lookup(name).name
    except (LookupError, ValueError):
        return None
    is_for_files = re.match(r"utf-(8|16|32)|cp\d|iso8859|mac-|big5|shift_jis|euc|gb|koi8", codec)
    return wider.get(codec, codec) if is_for_files else None


def foreign_words(texts: Iterable[str]) -> list[str]:
    """The words that are not ASCII, each once."""
    words = (word for text in texts if not text.isascii() for word in _WORD.findall(text))
    return [word for word in dict.fromkeys(words) if not word.isascii()]


def sample_of(raw: bytes) -> bytes:
    """The first words of a file that are not ASCII, which are all that tells its code page."""
    starts = (found.start() for found in re.finditer(rb"[\x80-\xff][\x40-\xff]*", raw))
    words: dict[bytes, None] = {}
    for start in islice(starts, 50 * _MOST_WORDS):
        before = re.split(rb"[^A-Za-z]", raw[max(start - 20, 0) : start])[-1]
        words[before + next(_WORD_BYTES.finditer(raw, start))[0]] = None
    return b" ".join(islice((word for word in words if len(word) < 1000), _MOST_WORDS))


def readings_of(sample: bytes) -> dict[str, str]:
    """The sample in each code page that has all its bytes."""
    readings = {}
    for name in CODE_PAGES:
        with suppress(UnicodeError):
            readings[name] = sample.decode(name)
    return readings


def by_known_words(readings: dict[str, str], known: Collection[str]) -> dict[str, str]:
    """The readings with the most words that are known from elsewhere, if any has one."""
    found = {name: sum(w in known for w in foreign_words([t])) for name, t in readings.items()}
    return {name: readings[name] for name, n in found.items() if n == max(found.values()) > 0}


def likeliest(sample: bytes, readings: dict[str, str]) -> list[str]:
    """One code page if it is clear, several if they are as likely, and none if none is."""
    import chardet

    implausibility = {name: _implausibility(text, name) for name, text in readings.items()}
    least = min(implausibility.values(), default=1.0)
    fair = [
        name for name, odd in implausibility.items() if odd <= min(least + _AS_LIKELY, _IMPOSSIBLE)
    ]
    if len({readings[name] for name in fair}) < 2:
        return fair[:1]

    def confidence(name: str) -> float:
        only = "gb18030" if name == "gbk" else name
        found = chardet.detect(sample, include_encodings=[only], no_match_encoding=only)
        return found["confidence"] * _WEIGHTS.get(name, 1)

    scores = {name: confidence(name) for name in fair}
    best = max(fair, key=scores.__getitem__)
    # Latin code pages differ in a few accents, by which no two names could become one.
    rivals = [name for name in fair if name != best and not {name, best} <= _ALPHABETS.keys()]
    return [best, *(name for name in rivals if scores[name] * _CLEAR_LEAD >= scores[best])]


def _implausibility(text: str, code_page: str) -> float:
    words = foreign_words([text])
    judge: Callable[[str, str], float] = (
        _double_byte_penalty if code_page in _EVERYDAY else _single_byte_penalty
    )
    foreign = sum(not letter.isascii() for word in words for letter in word)
    return sum(judge(word, code_page) for word in words) / max(foreign, 1)


@cache
def _script(letter: str) -> str:
    return unicodedata.name(letter, "").partition(" ")[0]


def _double_byte_penalty(word: str, code_page: str) -> float:
    """Rare characters, and those that have swallowed a letter of a Latin word."""
    odd = 0.0
    for letter in (letter for letter in word if not letter.isascii()):
        code = int.from_bytes(letter.encode(code_page, "replace"))
        if unicodedata.category(letter)[0] == "C":
            odd += 3
        elif not any(first <= code <= last for first, last in _EVERYDAY[code_page]):
            odd += 0.4
    return odd + sum(a.isascii() != b.isascii() and min(a, b).islower() for a, b in pairwise(word))


def _single_byte_penalty(word: str, code_page: str) -> float:
    """Signs within a word, two scripts or languages in one, capitals astray, or all accents."""
    bare = word.strip(_SIGNS + _BETWEEN_LETTERS)
    odd = 0.5 * (len(word) - len(bare))
    for letter in bare:
        if unicodedata.category(letter)[0] not in "LM":
            odd += 0.3 if letter in _BETWEEN_LETTERS else 2
    odd += sum(unicodedata.category(first)[0] == "M" for first in bare[:1])
    for a, b in pairwise(bare):
        if not ((a + b).isascii() or a in _BETWEEN_LETTERS or b in _BETWEEN_LETTERS):
            odd += 2 * (_script(a) != _script(b)) + (a.islower() and b.isupper())
    odd += bare[:2].isupper() and bare[1:2].isupper() and not bare.isupper()
    if code_page not in _ALPHABETS:
        # Their rare letters lie where Shift-JIS begins its common characters.
        odd += 0.4 * sum(0x80 <= byte < 0xA0 for byte in bare.encode(code_page, "replace"))
    accents = [letter for letter in bare if _script(letter) == "LATIN" and not letter.isascii()]
    if accents:
        alphabets = _ALPHABETS.get(code_page, "").split()
        used = {letter for letter in "".join(accents).lower() if not letter.isascii()}
        odd += not any(used <= set(alphabet) for alphabet in alphabets)
        odd += len(accents) * (len(accents) > max(1, 0.75 * len(bare)))
    return odd
