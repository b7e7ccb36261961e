"""How tables and settings are defined: one pydantic field for each column or setting."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from operator import attrgetter
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer

from scenarios.faults import Fault, nearest
from scenarios.io.units import is_metric, named_in, unit_named, unit_variants
from scenarios.limits import FAULTS, ROWS, Limit
from scenarios.words import listing


def normal_name(header: str) -> str:
    """Normalise a header: `Speed limit (km/h)` becomes `speed_limit_kmh`."""
    plain = unicodedata.normalize("NFKC", header).casefold()
    spelt = re.sub(r"km/h|\bkm h\b|kph", "kmh", plain).replace("%", "pct")
    spelt = re.sub(r"\bh?h[:.]mm\b", "hhmm", spelt)
    return re.sub(r"[\W_]+", "_", spelt).strip("_")


def in_either_unit(column: str) -> str:
    return " or ".join(dict.fromkeys([column, named_in(column, True), named_in(column, False)]))


def _split_names(cell: Any) -> Any:
    return tuple(name.strip() for name in cell.split(">")) if isinstance(cell, str) else cell


Names = Annotated[tuple[str, ...], BeforeValidator(_split_names), PlainSerializer(">".join)]
"""Several names in one cell, in order, joined by `>`."""


class Record(BaseModel):
    """A row of a table, or a set of settings. A field's alias, if any, is its column name."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", populate_by_name=True, allow_inf_nan=False
    )

    @classmethod
    @cache
    def columns(cls) -> dict[str, str]:
        """The field behind each column name."""
        return {info.alias or name: name for name, info in cls.model_fields.items()}

    @classmethod
    def required_columns(cls) -> list[str]:
        return [c for c, name in cls.columns().items() if cls.model_fields[name].is_required()]

    @classmethod
    @cache
    def spellings(cls) -> dict[str, tuple[str, float]]:
        """Every accepted name, with its column and the factor to that column's unit."""
        return {
            twin: (column, factor)
            for column in cls.columns()
            for twin, factor in unit_variants(column).items()
        }

    @classmethod
    @lru_cache(4096)
    def accepted_name(cls, typed: str) -> str | None:
        """The accepted name for one such as `LengthKm`, `Length in miles` or `Trains/day`."""
        names = _by_key(cls)
        spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", typed)
        for text in (spaced, re.sub("(?<![Kk][Mm])/", " per ", spaced)):
            *words, last = re.sub("_(usd|eur)$", "", normal_name(text)).split("_")
            stem = [word for word in words if word != "in"]
            for end in (last, unit_named(last) or last):
                if name := names.get(_key(*stem, end)):
                    return name
        return None

    @classmethod
    def column_for(cls, typed: str) -> tuple[str, float] | None:
        """The column that a name stands for, and the factor to that column's unit."""
        return cls.spellings().get(cls.accepted_name(typed) or "")

    @classmethod
    def suggest_column(cls, typed: str, taken: Iterable[str] = ()) -> str | None:
        """The column that `typed` is probably a typo for, in both units if the unit is unclear."""
        name, spellings = normal_name(typed), cls.spellings()
        free = set(cls.columns()).difference(taken)
        meant = nearest(name, (twin for twin, (column, _) in spellings.items() if column in free))
        if meant is None or meant.rpartition("_")[2] == name.rpartition("_")[2]:
            return meant
        return in_either_unit(spellings[meant][0])


R = TypeVar("R", bound=Record)


def _key(*words: str) -> str:
    """Spaces count only before a last word of one letter: `periods` is not `period_s`."""
    return "".join(words[:-1]) + "_" * (len(words[-1]) == 1) + words[-1]


@cache
def _by_key(record: type[Record]) -> dict[str, str]:
    return {_key(*name.split("_")): name for name in record.spellings()}


def holds_names(record: type[Record], column: str) -> bool:
    return record.model_fields[record.columns()[column]].annotation == tuple[str, ...]


@dataclass(frozen=True)
class Table(Generic[R]):
    """A table's name, the definition of its rows, and the columns that identify a row."""

    name: str
    row: type[R]
    key: tuple[str, ...] = ()
    required: bool = False
    about: str = ""
    """For the file reference, where the docstring of the row does not say it."""
    limit: Limit = ROWS
    """The most rows that it may have."""
    repeats: Literal["refused", "merged", "added"] = "refused"
    """Rows that differ only in an ignored column. Two for one link say the same thing twice, but
    two of demand may be two customers, or two days."""

    @cached_property
    def key_of(self) -> Callable[[R], Hashable]:
        """Gives the values that identify a row; all of them if the table has no key."""
        fields = self.row.columns()
        return attrgetter(*(fields[column] for column in self.key or fields))


@dataclass
class Sheet(Generic[R]):
    """The valid rows of one table, and enough about their source to point at any cell."""

    file: str
    record: type[R]
    rows: list[R] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    headers: dict[str, str] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    """The headers of the other columns."""
    rejected: dict[int, dict[str, str]] = field(default_factory=dict)
    """The cells of each faulty row, by its number."""
    repeats: list[R] = field(default_factory=list)
    """The rows left out because they say the same as an earlier one."""
    labels: dict[tuple[str, str], tuple[int, str]] = field(default_factory=dict)
    """In a matrix, the row and column at which each origin and each destination is named."""
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    marks: dict[str | None, str] = field(default_factory=dict)
    """The decimal mark that its numbers show, if they do, by its delimiter."""

    def numbered(self) -> Iterator[tuple[int, R]]:
        return zip(self.row_numbers, self.rows, strict=True)

    def column(self, column: str) -> list[Any]:
        return list(map(attrgetter(self.record.columns()[column]), self.rows))

    def cells(self, column: str) -> Iterator[tuple[int, Any]]:
        """The cells of a column with their row numbers. Those of faulty rows come last, as text."""
        yield from zip(self.row_numbers, self.column(column), strict=True)
        yield from ((number, row.get(column)) for number, row in self.rejected.items())

    def names(self, *columns: str) -> list[str] | None:
        """The names in these columns, or None if a fault may have hidden one of them."""
        faulty = self.rejected.values()
        if self.faults and not (self.rows or faulty):
            return None
        if any(column not in row for row in faulty for column in columns):
            return None
        rows = [*zip(*map(self.column, columns), strict=True)]
        rows += (tuple(row[column] for column in columns) for row in faulty)
        return list(dict.fromkeys(name for row in rows for name in row))

    def too_many_faults(self, row: int) -> bool:
        """Whether the limit on faults is reached. The sheet then gets a last one that says so."""
        if len(self.faults) <= FAULTS.most:
            return False
        if self.faults[-1].problem != FAULTS.problem():
            self.faults.append(Fault(self.file, FAULTS.problem(), FAULTS.fix, row))
        self.rejected[row] = {}
        return True

    def is_metric(self, column: str) -> bool:
        return is_metric(self.record.accepted_name(self.headers.get(column, "")) or "")

    def fault(self, row: int | None, column: str, problem: str, fix: str) -> Fault:
        return Fault(self.file, problem, fix, row, self.headers.get(column, column))

    def missing_column_fix(self, what: str) -> str:
        """The fix for a missing column, which may be there under a header that is not known."""
        ignored = listing([f"'{typed}'" for typed in self.ignored], 4)
        return f"add {what}" + f", or rename one that is ignored: {ignored}" * bool(ignored)

    def all_notes(self) -> list[str]:
        repeated = f"{self.file}: {len(self.repeats)} repeated row(s) counted once."
        return [*self.notes, repeated] if self.repeats else self.notes
