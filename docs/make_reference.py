"""Write docs/files.md from the field definitions: python docs/make_reference.py"""

import inspect
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic.fields import FieldInfo

from calibrate.routing.runs import RUNS
from scenarios import limits
from scenarios.freight import rows as freight
from scenarios.freight.settings import Settings as FreightSettings
from scenarios.io.fields import Record, Table
from scenarios.metro import rows as metro
from scenarios.metro.settings import Settings as MetroSettings
from scenarios.railway import rows as routing
from scenarios.railway.projects import PROJECTS
from scenarios.railway.settings import LineSettings
from scenarios.railway.settings import Settings as RoutingSettings
from scenarios.scenario import ScenarioSettings

PAGE = Path(__file__).with_name("files.md")
MARK = "<!-- What follows is written by make_reference.py. -->\n"
_COMMON = "[those of every kind](#settings-of-every-kind)"
_WITH_LINES = f"Beside {_COMMON} and [those of the line simulator](#line-settings):"


def _parts(annotation: object) -> Iterator[Any]:
    """All that lies within an annotation: choices, bounds and types."""
    for part in (*get_args(annotation), *getattr(annotation, "metadata", ())):
        yield part
        yield from _parts(part)


def _figure(value: float) -> str:
    if abs(value) >= 1e7:
        return re.sub(r"\+0?", "", f"{value:.0e}")
    return f"{value:,.4f}".rstrip("0").rstrip(".")


def _allowed(field: FieldInfo) -> str:
    parts = [*field.metadata, *_parts(field.annotation)]
    if choices := [f"`{part}`" for part in parts if isinstance(part, str)]:
        return ", ".join(choices)
    found = {
        key: _figure(getattr(p, key))
        for p in parts
        for key in ("ge", "gt", "le")
        if hasattr(p, key)
    }
    least = found.get("ge") or ("gt" in found and f"above {found['gt']}")
    if "le" not in found:
        return f"from {least}" if "ge" in found else least or ""
    return f"{least} to {found['le']}" if least else f"up to {found['le']}"


def _row(column: str, field: FieldInfo) -> str:
    default = "" if field.default in (None, "", ()) else str(field.default)
    default = default.lower() if isinstance(field.default, bool) else default
    cells = "required" if field.is_required() else default, _allowed(field), field.description
    return f"| `{column}` | " + " | ".join(map(str, cells)) + " |"


def fields(record: type[Record], heading: str, beyond: type[Record] = Record) -> str:
    """Without those that `beyond` has in the same form."""

    def rows(of: type[Record]) -> list[str]:
        return [_row(column, of.model_fields[name]) for column, name in of.columns().items()]

    own = [row for row in rows(record) if row not in rows(beyond)]
    return "\n".join([f"| {heading} | default | allowed | meaning |", "|---|---|---|---|", *own])


def _about(table: Table[Any]) -> str:
    words = " ".join((table.about or inspect.getdoc(table.row) or "").split())
    return words + " Required." * table.required


def tables(kind: str, own: Sequence[Table[Any]], shared: Sequence[Table[Any]] = ()) -> list[str]:
    """A table is described once. Later ones with its columns point to it."""
    described = {table.row: ("routing", table) for table in reversed(shared)}
    parts = [f"## {kind.title()} tables"]
    if same := [f"[`{t.name}.csv`](#routing-{t.name}csv)" for t in own if t in shared]:
        parts.append(f"{', '.join(same)} are as in routing, and optional.")
    for table in (table for table in own if table not in shared):
        parts += [f"### {kind.title()}: `{table.name}.csv`", _about(table)]
        base = next((row for row in table.row.__mro__ if row in described), None)
        if base and (base is table.row or shared):
            owner, first = described[base]
            link = f"[`{first.name}.csv`](#{owner}-{first.name}csv)"
            parts.append(f"The columns of {link}" + ("." if base is table.row else ", and:"))
        if base is not table.row:
            parts.append(fields(table.row, "column", base if base and shared else Record))
        described.setdefault(table.row, (kind, table))
    return parts


def _limits() -> str:
    stated = (limit for limit in vars(limits).values() if isinstance(limit, limits.Limit))
    return "\n".join(
        ["| most | of |", "|--:|---|", *(f"| {x.most:,} | {x.what} |" for x in stated)]
    )


def page() -> str:
    parts = [
        _limits(),
        *("## Settings of every kind", fields(ScenarioSettings, "setting")),
        *("## Line settings", "For routing and freight, whose trains run on the line simulator."),
        fields(LineSettings, "setting", ScenarioSettings),
        *("## Routing settings", _WITH_LINES, fields(RoutingSettings, "setting", LineSettings)),
        *tables("routing", routing.TABLES),
        *("## Metro settings", f"Beside {_COMMON}:"),
        fields(MetroSettings, "setting", ScenarioSettings),
        *tables("metro", metro.TABLES),
        *("## Freight settings", _WITH_LINES, fields(FreightSettings, "setting", LineSettings)),
        *tables("freight", freight.TABLES, routing.TABLES),
        *("## Records for `calibrate`", str(RUNS.row.__doc__), fields(RUNS.row, "column")),
        *("## Projects for `capacity`", _about(PROJECTS), fields(PROJECTS.row, "column")),
    ]
    written_by_hand = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return written_by_hand + MARK + "\n" + "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
