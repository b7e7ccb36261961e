"""What the commands share: writing results, printing answers and errors, and the exit status."""

from __future__ import annotations

import shutil
import sys
import textwrap
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import meetpass as mp
from scenarios.faults import InputError

if TYPE_CHECKING:
    from meetpass.output import Output

RULE_BROKEN, BAD_INPUT, FAILED, INTERRUPTED = 1, 2, 3, 130
_MOST_FAULTS = 100
_PLAN_FILES = ("plan.csv", "blocks.csv", "trips.csv")


def say(text: str, *, aside: bool = False) -> None:
    """Lines are wrapped only for a person at a terminal, so that scripts can search them."""
    stream = sys.stderr if aside else sys.stdout
    if stream.isatty():
        width = min(shutil.get_terminal_size().columns, 100)
        text = textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)


@contextmanager
def errors(debug: bool) -> Iterator[None]:
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        if debug:
            raise
        raise SystemExit(_explain(error)) from None


def _explain(error: BaseException) -> int:
    if isinstance(error, InputError):
        for fault in error.faults[:_MOST_FAULTS]:
            say(f"error: {fault}", aside=True)
        if len(error.faults) > _MOST_FAULTS:
            say(f"error: and {len(error.faults) - _MOST_FAULTS} more.", aside=True)
        return BAD_INPUT
    if isinstance(error, KeyboardInterrupt):
        say("Interrupted before there was a result to write.", aside=True)
        return INTERRUPTED
    if isinstance(error, OSError):
        say(f"error: {error.filename or 'a file'}: {error.strerror or error}.", aside=True)
        return FAILED
    say(f"error: meetpass failed ({error!r}). Add --debug to see where.", aside=True)
    return FAILED


def write(output: Output, out: Path, report: bool, *inputs: Path | None) -> list[str]:
    """Write the results, never over a given plan or model. Returns the files kept for that."""
    from meetpass.output import files_of, write_files

    files = files_of(output, report)
    given = {path.resolve() for path in inputs if path}
    # A plan or model may be given as the folder that holds it.
    given |= {path / name for path in given for name in (*_PLAN_FILES, "model.json")}
    given |= {path.with_name(n) for path in given if path.name == "plan.csv" for n in _PLAN_FILES}
    kept = [name for name in files if (out / name).resolve() in given]
    write_files(out, {name: text for name, text in files.items() if name not in kept})
    return kept


def tell(output: Output, out: Path, report: bool, kept: list[str]) -> None:
    """The answer is printed after the results are written, so a closed pipe cannot lose them."""
    for note in (*output.notes, *(f"{out / name} is an input, so it is kept." for name in kept)):
        say(f"note: {note}", aside=True)
    for sentence in output.answer:
        say(sentence)
    say(f"Results are in {out}" + (f"; open {out / 'report.html'}" if report else ""))
    if output.summary.get("violations") or output.summary.get("unserved_cars"):
        raise SystemExit(RULE_BROKEN)


def describe(scenario: mp.Scenario) -> None:
    for note in scenario.notes:
        say(f"note: {note}")
    say(f"{scenario.name}: no faults. {scenario.describe()}.")


def list_examples() -> None:
    from scenarios.io.sources import SETTINGS_FILE, example_names, example_path

    for name in example_names():
        about = tomllib.loads((example_path(name) / SETTINGS_FILE).read_text(encoding="utf-8"))
        print(f"{name:<13}{about['name']} ({about['kind']})")
        print(textwrap.indent(textwrap.fill(about["note"], 80), " " * 13))


def copy_example(name: str, folder: Path) -> None:
    from scenarios.io.sources import example_path
    from scenarios.io.writing import write_text
    from scenarios.scenario import require_empty

    files = sorted(example_path(name).iterdir())
    require_empty(folder)
    for file in files:
        write_text(folder / file.name, file.read_text(encoding="utf-8"))
    say(f"Copied {name} to {folder}. Edit its tables, then: meetpass run {folder}")
