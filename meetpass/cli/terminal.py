"""What the commands share: printing answers and errors, and the exit status."""

from __future__ import annotations

import errno
import logging
import shutil
import sys
import textwrap
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import meetpass as mp
from meetpass.parallel.progress import stage
from scenarios.faults import InputError

if TYPE_CHECKING:
    from meetpass.results.output import Output

RULE_BROKEN, BAD_INPUT, FAILED, INTERRUPTED = 1, 2, 3, 130
_MOST_FAULTS = 100
_ADVICE = {
    errno.ENOSPC: "The disk is full. Free some space, or choose another --out, and run it again.",
    errno.EDQUOT: "Your quota is used up. Free some space, and run it again.",
    errno.EHOSTUNREACH: "Start it again, and repeat the command: finished tasks are not rerun.",
    errno.EACCES: "Close it if another program has it open, or check its permissions.",
}


def say(text: str, *, aside: bool = False) -> None:
    """Lines are wrapped only for a person at a terminal, so that scripts can search them."""
    stream = sys.stderr if aside else sys.stdout
    if stream.isatty():
        width = min(shutil.get_terminal_size().columns, 100)
        text = textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)


class _Aside(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), aside=True)


def show_log() -> None:
    """Print the library's log, so that long work shows life in a pipe or a file too."""
    log = logging.getLogger("meetpass")
    log.setLevel(logging.INFO)
    log.handlers, log.propagate = [_Aside()], False


@contextmanager
def errors(debug: bool) -> Iterator[None]:
    try:
        with stage("Working"):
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
        where, advice = f"{error.filename}: " * bool(error.filename), _ADVICE.get(error.errno or 0)
        words = f"error: {where}{error.strerror or error}.", advice, "Earlier results are whole."
        say(" ".join(filter(None, words)), aside=True)
        return FAILED
    if isinstance(error, MemoryError):
        say("error: out of memory. Ask for fewer --workers, --days or --replications.", aside=True)
        return FAILED
    say(f"error: meetpass failed ({error!r}). Add --debug to see where.", aside=True)
    return FAILED


def tell(output: Output, out: Path, report: Path | None, notes: list[str]) -> None:
    """The answer is printed after the results are written, so a closed pipe cannot lose them."""
    for note in (*output.notes, *notes):
        say(f"note: {note}", aside=True)
    for sentence in output.answer:
        say(sentence)
    say(f"Results are in {out}" + (f"; open {report}" if report else ""))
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
        print(f"{name} ({about['kind']}): {about['name']}")
        print(textwrap.indent(textwrap.fill(about["note"], 76), "    "))


def copy_example(name: str, path: Path) -> None:
    from scenarios.io.saving import save_files
    from scenarios.io.sources import example_path
    from scenarios.io.workbook_writing import is_workbook
    from scenarios.scenario import require_empty

    example = example_path(name)
    require_empty(path)
    if is_workbook(path):
        mp.load(example).save(path)
    else:
        save_files(path, {file.name: file.read_bytes() for file in example.iterdir()})
    say(f"Copied {name} to {path}. Edit its tables, then: meetpass run {path}")
