"""What resolves the ambiguities of a file: three settings, and the rest of its scenario."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel
from pydantic_core import PydanticCustomError

from scenarios.faults import Fault, raise_any
from scenarios.io.encodings import codec_named

_SOME_ENCODINGS = "use one such as cp1252, cp1250, cp1251, big5, shift_jis or gbk"
SETTINGS = {
    "encoding": _SOME_ENCODINGS,
    "decimal_mark": "use point or comma",
    "durations": "use h:mm or m:ss",
}
"""The settings of a dialect, each with the fix for an invalid value."""


def _known_encoding(name: str) -> str:
    if codec_named(name) is None:
        raise PydanticCustomError("with_fix", "is not an encoding", {"fix": _SOME_ENCODINGS})
    return name


Encoding = Annotated[str, AfterValidator(_known_encoding)]


@dataclass(frozen=True)
class Dialect:
    encoding: str | None = None
    decimal_mark: str | None = None
    """A point or a comma, as the character."""
    durations: str | None = None
    names: Collection[str] = frozenset()
    """The names that the scenario is known to use, as evidence of a file's code page."""
    marks: Mapping[str | None, str] = field(default_factory=dict)
    """The decimal marks that its other tables show, by their delimiter."""
    beside: tuple[Path, ...] = ()
    """The scenario's other text files."""

    @classmethod
    def of(cls, settings: Mapping[str, Any], **known: Any) -> "Dialect":
        """The dialect that the settings give. An invalid one is ignored, and reported later."""
        encoding, mark, durations = (str(settings.get(name)).lower() for name in SETTINGS)
        return cls(
            codec_named(encoding),
            {"point": ".", "comma": ","}.get(mark),
            durations if durations in ("h:mm", "m:ss") else None,
            **known,
        )

    @classmethod
    def checked(cls, settings: Mapping[str, Any]) -> "Dialect":
        """For files that belong to no scenario, whose settings nothing else would check."""
        dialect = cls.of(settings)
        raise_any(
            Fault(name, f"'{settings[name]}' is not known", fix)
            for name, fix in SETTINGS.items()
            if settings.get(name) and not getattr(dialect, name)
        )
        return dialect


def names_in(rows: Iterable[BaseModel]) -> set[str]:
    names = set()
    for row in rows:
        for value in vars(row).values():
            if isinstance(value, str):
                names.add(value)
            elif isinstance(value, tuple):
                names.update(value)
    return names
