"""How tables and settings are defined: one pydantic field for each column or setting."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated, Any, Generic, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer

from scenarios.faults import Fault, suggest
from scenarios.io.units import twins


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
    def columns(cls) -> dict[str, str]:
        """The field behind each column name."""
        return {info.alias or name: name for name, info in cls.model_fields.items()}

    @classmethod
    def spellings(cls) -> dict[str, tuple[str, float]]:
        """Every accepted name, with its column and the factor to that column's unit."""
        return {
            twin: (column, factor)
            for column in cls.columns()
            for twin, factor in twins(column).items()
        }


R = TypeVar("R", bound=Record)


@dataclass(frozen=True)
class Table(Generic[R]):
    """A table's name, the definition of its rows, and the columns that identify a row."""

    name: str
    row: type[R]
    key: tuple[str, ...] = ()
    required: bool = False


@dataclass
class Sheet(Generic[R]):
    """The good rows of one table, and enough about their source to point at any cell."""

    file: str
    rows: list[R] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    headers: dict[str, str] = field(default_factory=dict)
    rejected: list[dict[str, str]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def unreadable(self) -> bool:
        """Whether nothing is known of the rows, so that references to them cannot be judged."""
        return bool(self.faults) and not self.rows and not self.rejected

    def numbered(self) -> Iterator[tuple[int, R]]:
        return zip(self.row_numbers, self.rows, strict=True)

    def names(self, *columns: str) -> list[str]:
        """The names in these columns, those of faulty rows too, so one slip is reported once."""
        dumps = [row.model_dump(by_alias=True) for row in self.rows] + self.rejected
        return list(dict.fromkeys(d[c] for d in dumps for c in columns if c in d))

    def fault(self, row: int | None, column: str, problem: str, fix: str) -> Fault:
        return Fault(self.file, problem, fix, row, self.headers.get(column, column))

    def unknown(self, row: int, column: str, name: str, what: str, known: list[str]) -> Fault:
        return self.fault(row, column, f"there is no {what} '{name}'", suggest(name, known))
