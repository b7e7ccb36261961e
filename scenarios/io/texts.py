"""Read a text file, in whatever encoding it was saved."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from scenarios.faults import Fault, InputError
from scenarios.io import encodings
from scenarios.io.dialects import Dialect
from scenarios.limits import FILE_BYTES, Limit
from scenarios.words import listing

_SETTLE = "save the file as UTF-8, or name its code page in the setting encoding"


class Text(NamedTuple):
    text: str
    notes: tuple[str, ...] = ()
    """Says so where the code page is a guess."""


def read_bytes(path: Path, limit: Limit = FILE_BYTES) -> bytes:
    try:
        size = path.stat().st_size
        limit.check(size, path.name)
        with path.open("rb") as file:
            # A pipe has no size to go by.
            raw = file.read(size or limit.most + 1)
    except OSError as error:
        problem = f"the file cannot be read ({error.strerror})"
        raise InputError(Fault(str(path), problem, "check its path and permissions")) from error
    limit.check(len(raw), path.name)
    return raw


def read_text(path: Path) -> str:
    return decoded(read_bytes(path), path.name, Dialect()).text


def decoded(raw: bytes, file: str, dialect: Dialect) -> Text:
    """A file in Unicode is read as such whatever the dialect says, since results are."""
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        fix = "save it as CSV, or end a workbook's name in .xlsx"
        raise InputError(Fault(file, "this is a workbook or an archive, and not text", fix))
    encoding = encodings.declared_encoding(raw)
    notes: tuple[str, ...] = ()
    if encoding is None and not _is_utf8(raw):
        encoding, notes = (dialect.encoding, ()) if dialect.encoding else guess(raw, file, dialect)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        problem = f"this is not {encoding} text throughout"
        raise InputError(Fault(file, problem, _SETTLE, _row_at(raw, error.start))) from error
    # Old programs pad a file, or end it with Ctrl-Z.
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        fix = "remove it, or check that this is a text file"
        raise InputError(Fault(file, "there is a NUL character", fix, row))
    return Text(text, notes)


def guess(raw: bytes, file: str, dialect: Dialect) -> tuple[str, tuple[str, ...]]:
    """The code page of a file that is not in Unicode, and a note that shows how it then reads."""
    own = encodings.sample_of(raw)
    known, pooled = _evidence(dialect)
    readings = encodings.readings_of(own)
    if agreeing := encodings.by_known_words(readings, known):
        found = encodings.likeliest(own, agreeing) or [*agreeing][:1]
    elif _is_mixed(own):
        problem = "part of the file is UTF-8, and part is not"
        raise InputError(Fault(file, problem, "type the damaged names again, and save it as UTF-8"))
    else:
        # Files that were saved together share a code page, and more words tell it better.
        sample = encodings.sample_of(b" ".join([own, *pooled]))
        found = encodings.likeliest(sample, encodings.readings_of(sample))
        found = found or encodings.likeliest(own, readings)
    if len(found) != 1:
        either = " or ".join(f"{_words(readings[name], 1)} in {name}" for name in found[:3])
        problem = f"it could read {either}" if found else "no common code page fits it"
        raise InputError(Fault(file, f"this is not UTF-8 text, and {problem}", _SETTLE))
    (name,) = found
    return name, (
        f"{file} is not in UTF-8, and is read as {name} ({encodings.CODE_PAGES[name]}): "
        f"{_words(readings[name], 3)}. If that is wrong, {_SETTLE}.",
    )


def _is_utf8(raw: bytes) -> bool:
    try:
        raw.decode()
    except UnicodeError:
        return False
    return True


def _is_mixed(sample: bytes) -> bool:
    """A short word in a code page can pass for UTF-8, but hardly a Latin one, or a long one."""
    words = [word.decode() for word in sample.split(b" ") if _is_utf8(word)]
    sure = [
        w for w in words if re.search(r"[a-z][\xc0-\u017f]|[^\0-\x7f]{4}|[\u3000-\ud7ff]{2}", w)
    ]
    return len(sure) > sample.count(b" ") / 10


def _row_at(raw: bytes, position: int) -> int:
    return raw.count(b"\n", 0, position) + 1


def _words(text: str, most: int) -> str:
    return listing([f"'{word}'" for word in encodings.foreign_words([text])[:most]])


def _evidence(dialect: Dialect) -> tuple[set[str], list[bytes]]:
    """The words that are known for sure, and samples of the files that are in a code page."""
    known, samples = set(encodings.foreign_words(dialect.names)), []
    for raw in _contents(dialect.beside):
        if (encoding := encodings.declared_encoding(raw)) or _is_utf8(raw):
            text = raw[:1_000_000].decode(encoding or "utf-8", "ignore")
            known.update(encodings.foreign_words([text]))
        else:
            samples.append(encodings.sample_of(raw))
    return known, samples


def _contents(paths: tuple[Path, ...]) -> Iterator[bytes]:
    for path in paths:
        with suppress(InputError):
            yield read_bytes(path)
