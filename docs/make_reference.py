"""Write docs/files.md from the field definitions: python docs/make_reference.py"""

from pathlib import Path
from typing import get_args

from calibrate.routing.runs import RUNS
from scenarios.io.fields import Record
from scenarios.railway.rows import PINNED, PLAN, TABLES
from scenarios.railway.settings import Settings

PAGE = Path(__file__).with_name("files.md")
MARK = "<!-- What follows is written by make_reference.py. -->\n"
ABOUT = {
    PLAN: "Today's plan, and so the baseline. Results give their plan in the same form.",
    PINNED: "Trains that must keep a given route.",
}


def choices(annotation: object) -> list[str]:
    args = get_args(annotation)
    return [f"`{a}`" for a in args if isinstance(a, str)] + [c for a in args for c in choices(a)]


def fields(record: type[Record], heading: str) -> str:
    lines = [f"| {heading} | default | meaning |", "|---|---|---|"]
    for column, name in record.columns().items():
        field = record.model_fields[name]
        default = "" if field.default in (None, "") else str(field.default)
        default = default.lower() if isinstance(field.default, bool) else default
        options = ", ".join(choices(field.annotation))
        meaning = f"{field.description} {options and f'One of {options}.'}".strip()
        lines.append(
            f"| `{column}` | {'required' if field.is_required() else default} | {meaning} |"
        )
    return "\n".join(lines)


def page() -> str:
    parts = ["## Settings", fields(Settings, "setting"), "## Tables"]
    for table in TABLES:
        about = ABOUT.get(table, table.row.__doc__)
        needed = " Required." if table.required else ""
        parts += [f"### `{table.name}.csv`", f"{about}{needed}", fields(table.row, "column")]
    parts += ["## Records for `calibrate`", str(RUNS.row.__doc__), fields(RUNS.row, "column")]
    written_by_hand = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return written_by_hand + MARK + "\n" + "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
