"""Look through the XML of a workbook for what its reader, calamine, would miss or choke on.

Calamine reads `#REF!` and a formula never worked out as empty, which would pass for the default.
It knows nothing of percentages. And it lays a sheet out in memory up to its furthest cell.
"""

import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat

from scenarios import limits
from scenarios.io.grids import check_size

Place = tuple[int, int]
"""A row and a column, counted from 0."""
Attributes = dict[str, str]

_STANDARD_FORMATS = {"9": "0%", "10": "0.00%", "20": "h:mm", "21": "h:mm:ss"}
_PADDED = {"0000": "04.0f", "00:00": "04.0f", "00.00": "05.2f"}
_REFERENCE = re.compile(r"([A-Za-z]{1,7})([1-9]\d{0,9})")


@dataclass
class SpecialCells:
    """The cells of one sheet that calamine would read differently from how they are shown."""

    failed: dict[Place, str] = field(default_factory=dict)
    percentages: list[Place] = field(default_factory=list)
    short_times: list[Place] = field(default_factory=list)
    """Times that are shown with no seconds, and so may have been meant as minutes and seconds."""
    days: dict[Place, float] = field(default_factory=dict)
    """Times of a day or more, which calamine would take for dates."""
    padded: dict[Place, str] = field(default_factory=dict)
    """Numbers that are shown as a timetable prints them, each with its format."""


def scan_workbook(archive: zipfile.ZipFile, file: str) -> dict[str, SpecialCells]:
    """By the name of each worksheet. Raises `InputError` past a limit."""
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.WORKBOOK_BYTES.check(unpacked, file)
    targets = {
        found.get("Id"): posixpath.normpath(posixpath.join("/xl", found["Target"]))[1:]
        for found in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    }
    formats, lengths = _formats(archive), _string_lengths(archive, file)
    sheets, cells = {}, 0
    for sheet in _elements(archive, "xl/workbook.xml", "sheet"):
        (target,) = (targets[value] for key, value in sheet.items() if key.endswith(":id"))
        unpacked += archive.getinfo(target).file_size * (target in sheets)
        scan = _SheetScanner(f"{file}, sheet {sheet['name']}", formats, lengths)
        _walk(archive, target, scan.start, scan.text)
        scan.end_cell()
        cells, unpacked = cells + scan.rows * scan.columns, unpacked + scan.characters
        limits.CELLS.check(cells, file)
        limits.WORKBOOK_BYTES.check(unpacked, file)
        sheets[target] = sheet["name"], scan.found
    return dict(sheets.values())


def _walk(
    archive: zipfile.ZipFile,
    part: str,
    start: Callable[[str, Attributes], None],
    text: Callable[[str], None] | None = None,
) -> None:
    def no_doctype(*_: object) -> None:
        raise ValueError(f"{part} has a document type")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    parser.StartDoctypeDeclHandler = no_doctype
    with archive.open(part) as xml:
        while chunk := xml.read(1 << 22):
            parser.Parse(chunk)
        parser.Parse(b"", True)


def _elements(archive: zipfile.ZipFile, part: str, *tags: str) -> list[Attributes]:
    """Each with its tag, under the empty name."""
    found = []

    def start(name: str, attributes: Attributes) -> None:
        if (tag := name.rpartition(":")[2]) in tags:
            found.append(attributes | {"": tag})

    _walk(archive, part, start)
    return found


def _parts_named(archive: zipfile.ZipFile, name: str) -> list[str]:
    return [part for part in archive.namelist() if part.casefold() == name.casefold()]


def _formats(archive: zipfile.ZipFile) -> dict[str, str]:
    """The number format of each style, without its literal text."""
    codes = dict(_STANDARD_FORMATS)
    styles: list[str] = []
    for part in _parts_named(archive, "xl/styles.xml"):
        for found in _elements(archive, part, "numFmt", "cellXfs", "xf"):
            if found[""] == "numFmt":
                codes[found["numFmtId"]] = re.sub(r'"[^"]*"|[\\_*].', "", found["formatCode"])
            elif found[""] == "cellXfs":
                styles = []
            else:
                styles.append(codes.get(found.get("numFmtId", ""), ""))
    return {str(style): code.lower() for style, code in enumerate(styles)}


def _string_lengths(archive: zipfile.ZipFile, file: str) -> list[int]:
    """The lengths of the shared strings: each is copied into every cell that uses it."""
    lengths = [0]

    def start(name: str, attributes: Attributes) -> None:
        if name.rpartition(":")[2] == "si":
            lengths.append(0)
        limits.CELLS.check(int(attributes.get("uniqueCount", 0)), file)

    def text(characters: str) -> None:
        lengths[-1] += len(characters)

    for part in _parts_named(archive, "xl/sharedStrings.xml"):
        _walk(archive, part, start, text)
    return lengths[1:]


class _SheetScanner:
    """Follows the elements of one sheet."""

    def __init__(self, file: str, formats: dict[str, str], lengths: list[int]) -> None:
        self.file, self.formats, self.lengths = file, formats, lengths
        self.found = SpecialCells()
        self.rows = self.columns = self.characters = 0
        self._row = self._column = -1
        self._cell: Attributes = {}
        self._texts: dict[str, str] = {}
        self._tag = ""

    def start(self, name: str, attributes: Attributes) -> None:
        tag = self._tag = name.rpartition(":")[2]
        if tag == "c":
            self.end_cell()
            self._cell, self._column = attributes, self._column + 1
            if "r" in attributes:
                self._row, self._column = _place(attributes["r"])
        elif tag == "row":
            self.end_cell()
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag in ("v", "f", "is"):
            self._texts[tag] = ""
        elif tag == "extLst":
            self.end_cell()
            self._row = -1

    def text(self, characters: str) -> None:
        if self._tag in self._texts:
            self._texts[self._tag] += characters

    def end_cell(self) -> None:
        texts, self._texts = self._texts, {}
        if not texts or self._row < 0 or self._column < 0:
            return
        place, kind, value = (self._row, self._column), self._cell.get("t"), texts.get("v", "")
        if self._row >= self.rows or self._column >= self.columns:
            self.rows = max(self.rows, self._row + 1)
            self.columns = max(self.columns, self._column + 1)
            check_size(self.file, self.rows, self.columns)
        code = self.formats.get(self._cell.get("s", ""), "")
        is_time = kind in (None, "n") and "h:mm" in code and "d" not in code
        if is_time and value.strip() and 1 <= float(value) < limits.DAYS.most:
            self.found.days[place] = float(value)
        if kind == "e" or ("f" in texts and not value.strip() and kind != "str"):
            self.found.failed[place] = value.strip() or f"={texts.get('f', '')}"
        elif kind == "s" and value:
            self.characters += self.lengths[int(value)]
        elif "%" in code:
            self.found.percentages.append(place)
        elif ":mm" in code and "s" not in code and "d" not in code:
            self.found.short_times.append(place)
        elif code in _PADDED:
            self.found.padded[place] = _PADDED[code]


def _place(reference: str) -> Place:
    """`B3` as row 2 and column 1."""
    if not (found := _REFERENCE.fullmatch(reference)):
        raise ValueError(f"'{reference}' is no cell")
    column = 0
    for letter in found[1].upper():
        column = 26 * column + ord(letter) - 64
    return int(found[2]) - 1, column - 1
