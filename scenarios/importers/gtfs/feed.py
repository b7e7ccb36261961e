"""The files of a GTFS feed, zipped or not, as tables of text that remember their row numbers."""

import io
import lzma
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scenarios.faults import Fault, InputError, also_in
from scenarios.io.dialects import Dialect
from scenarios.io.encodings import declared_encoding
from scenarios.io.fields import normal_name
from scenarios.io.grids import HEADER_SEARCH_ROWS, delimiter_of, tidy
from scenarios.io.texts import guess
from scenarios.limits import COLUMNS, FEED_BYTES, FEED_EXPANSION

_ROWS_AT_ONCE = 500_000
_LONGEST_LINE = 1_000_000
_SMALL_BYTES = 10_000_000
"""A smaller file does no harm, however tightly it is packed."""
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)
_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")
# A comma before three digits could mark thousands, so it is not taken for a point.
_DECIMAL_COMMA = re.compile(r",(?!\d{3}$)")
_REQUIRED = ("stops", "routes", "trips", "stop_times")


Floats = NDArray[np.float64]


def _parsed(
    cells: pd.Series, parse: Callable[[str], float], optional: bool
) -> tuple[Floats, NDArray[np.bool_]]:
    """The values, and which cells are faulty."""
    texts = cells.to_numpy(dtype=object)
    values = np.fromiter(map(cache(parse), texts), float, len(texts))
    return values, ~np.isfinite(values) & ~(optional & (texts == ""))


def _number(text: str) -> float:
    try:
        return float(_DECIMAL_COMMA.sub(".", unicodedata.normalize("NFKC", text)))
    except ValueError:
        return np.nan


def _minutes(text: str) -> float:
    clock = _TIME.fullmatch(text)
    return 60 * int(clock[1]) + int(clock[2]) + int(clock[3] or 0) / 60 if clock else np.nan


class Feed:
    """Raises `InputError` unless the files that every feed needs are there."""

    def __init__(self, path: Path, dialect: Dialect) -> None:
        self.path = path
        self.notes: list[str] = []
        self._code_page = dialect.encoding
        self.name = path.resolve().name
        # A feed is often zipped with its folder, so the files nearest the top are taken.
        members = sorted(self._members(), key=lambda member: -member.count("/"))
        named = ((re.split(r"[/\\]", member)[-1].casefold(), member) for member in members)
        self._files = {file[:-4]: member for file, member in named if file.endswith(".txt")}
        missing = [f"{name}.txt" for name in _REQUIRED if name not in self]
        if "calendar" not in self and "calendar_dates" not in self:
            missing.append("calendar.txt or calendar_dates.txt")
        if missing:
            problem = f"the feed has no {', '.join(missing)}"
            raise InputError(Fault(self.name, problem, "give the whole feed, as published"))

    def __contains__(self, table: str) -> bool:
        return table in self._files

    def table(
        self,
        name: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        only: Collection[str] | None = None,
    ) -> pd.DataFrame:
        """These columns, indexed by row number, with no repeated rows. A file that is not there
        has no rows. `only` keeps the rows with one of these values in the first column."""
        columns = [*required, *optional]
        try:
            return self._table(name, required, columns, only, "utf-8")
        except UnicodeError:
            code_page = self._code_page or self._guess(name)
        try:
            return self._table(name, required, columns, only, code_page)
        except UnicodeError:
            problem, fix = f"this is neither UTF-8 nor {code_page} text", "save the file as UTF-8"
        raise InputError(Fault(self.file(name), problem, fix))

    def _guess(self, name: str) -> str:
        """GTFS requires UTF-8, but some feeds are in a code page."""
        with self._open(name) as file:
            lines = iter(lambda: file.readline(_LONGEST_LINE), b"")
            foreign = b"".join(islice((line for line in lines if not line.isascii()), 500))
        if foreign:
            self._code_page, notes = guess(foreign, self.file(name), Dialect())
            self.notes += notes
        return self._code_page or "utf-8"

    def _table(
        self,
        name: str,
        required: Sequence[str],
        columns: Sequence[str],
        only: Collection[str] | None,
        encoding: str,
    ) -> pd.DataFrame:
        cells, numbers = [np.empty((0, len(columns)), object)], [np.empty(0, int)]
        tidied = np.frompyfunc(tidy, 1, 1)
        for part in self._parts(name, required, columns, encoding) if name in self else ():
            texts = part.reindex(columns=columns, fill_value="").to_numpy(object, na_value="")
            kept = np.array([only is None or tidy(text) in only for text in texts[:, 0]], bool)
            texts = tidied(texts[kept])
            filled = (texts != "").any(axis=1)
            cells.append(texts[filled])
            numbers.append(part.index.to_numpy()[kept][filled])
        rows = pd.DataFrame(np.concatenate(cells), np.concatenate(numbers), columns, object)
        return rows.drop_duplicates() if len(rows) > 1 else rows

    def refuse(self, name: str, cells: pd.Series, bad: Any, problem: str, fix: str) -> None:
        """Raises if `bad`, which has a truth value for each of the cells, holds for any."""
        if bad.any():
            first, *others = cells.index[bad].tolist()
            problem = f"'{cells[first]}' {problem}{also_in(others)}"
            raise InputError(Fault(self.file(name), problem, fix, first, str(cells.name)))

    def require_unique(self, name: str, cells: pd.Series) -> None:
        problem = "is also in an earlier row, with other values"
        self.refuse(name, cells, cells.duplicated(), problem, "keep one of the two")

    def numbers(self, name: str, cells: pd.Series, *, optional: bool = False) -> Floats:
        """An empty cell is NaN, where it is allowed."""
        values, bad = _parsed(cells, _number, optional)
        self.refuse(name, cells, bad, "is not a number", "write a plain number")
        return values

    def minutes(self, name: str, cells: pd.Series, *, optional: bool = False) -> Floats:
        """Times of day, which may pass 24:00, as minutes."""
        values, bad = _parsed(cells, _minutes, optional)
        self.refuse(name, cells, bad, "is not a time", "write it as 07:30:00 or 25:10:00")
        return values

    def file(self, name: str) -> str:
        return f"{self.name}, {name}.txt"

    def _members(self) -> list[str]:
        if self.path.is_dir():
            files = [*self.path.glob("*"), *self.path.glob("*/*")]
            return [file.relative_to(self.path).as_posix() for file in files]
        try:
            with zipfile.ZipFile(self.path) as archive:
                members = archive.infolist()
        except OSError as error:
            problem, fix = f"the feed cannot be read ({error.strerror})", "check its path"
        except (*_DAMAGE, ValueError):
            problem, fix = "this is not a whole zip file", "give a GTFS feed's zip file, or folder"
        else:
            for member in members:
                file, size = f"{self.name}, {member.filename}", member.file_size
                FEED_BYTES.check(size, file)
                if size > _SMALL_BYTES:
                    packed = min(member.compress_size, self.path.stat().st_size)
                    FEED_EXPANSION.check(size / max(packed, 1), file)
            return [member.filename for member in members]
        raise InputError(Fault(str(self.path), problem, fix))

    @contextmanager
    def _open(self, name: str) -> Iterator[IO[bytes]]:
        member, fix = self._files[name], "fetch the feed again, or unzip it"
        try:
            if self.path.is_dir():
                FEED_BYTES.check((self.path / member).stat().st_size, self.file(name))
                with (self.path / member).open("rb") as file:
                    yield file
                return
            with zipfile.ZipFile(self.path) as archive, archive.open(member) as packed:
                yield packed
        except _DAMAGE as error:
            problem = f"the file cannot be read ({error})"
            raise InputError(Fault(self.file(name), problem, fix)) from error

    def _parts(
        self, name: str, required: Sequence[str], wanted: Sequence[str], encoding: str
    ) -> Iterator[pd.DataFrame]:
        """A file some rows at a time, since the buses of a city can fill gigabytes."""
        with self._open(name) as file:
            encoding = declared_encoding(file.read(400)) or encoding
            file.seek(0)
            try:
                yield from self._parse(name, io.TextIOWrapper(file, encoding), required, wanted)
            except (InputError, UnicodeError):
                raise
            except ValueError as error:
                problem, fix = f"this is not a table ({error})", "look for an open quote"
                raise InputError(Fault(self.file(name), problem, fix)) from error

    def _parse(
        self, name: str, text: IO[str], required: Sequence[str], wanted: Sequence[str]
    ) -> Iterator[pd.DataFrame]:
        lines = enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), start=1)
        top = list(islice((row for row in lines if row[1].strip(",;\t \n")), HEADER_SEARCH_ROWS))
        if not top:
            return
        COLUMNS.check(max(line.count(d) for _, line in top for d in ",;\t|") + 1, self.file(name))
        # A spreadsheet may have left a title, or a line `sep=;`, above the header.
        number, line = max(
            top, key=lambda row: sum(column in normal_name(row[1]) for column in wanted)
        )
        delimiter = delimiter_of(line, lambda header: normal_name(header) in wanted)
        header = [normal_name(cell) for cell in line.split(delimiter)]
        if missing := [column for column in required if column not in header]:
            problem = "this column is missing"
            raise InputError(
                *(Fault(self.file(name), problem, "add it", number, c) for c in missing)
            )
        used = {header.index(column): column for column in wanted if column in header}
        text.seek(0)
        parts = pd.read_csv(
            text,
            skiprows=number - 1,
            sep=delimiter,
            usecols=list(used),
            dtype=object,
            index_col=False,
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=_ROWS_AT_ONCE,
        )
        for part in parts:
            part.columns = [used[position] for position in sorted(used)]
            part.index += number + 1
            yield part
