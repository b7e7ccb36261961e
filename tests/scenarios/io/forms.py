"""The ways in which planners and spreadsheets save a table. Each takes its clean rows."""

import csv
import datetime
import re

import openpyxl

from tests.scenarios.samples import SETTINGS, as_csv, tables

_UNITS = {"mi": "miles", "ft": "feet", "h": "hours", "min": "minutes", "pct": "%", "km": "km"}
_NUMBER = re.compile(r"-?([1-9]\d*|0)(\.\d+)?")


def figures(rows, write):
    """`write` gets the header and the value of each number."""
    header, *body = rows
    return [header] + [
        [
            write(h, float(c)) if _NUMBER.fullmatch(c) else c
            for h, c in zip(header, row, strict=True)
        ]
        for row in body
    ]


def grouped(rows, thousands, point):
    marks = str.maketrans({",": thousands, ".": point})
    return figures(rows, lambda _, value: f"{value:,g}".translate(marks))


def clock(header, value):
    return f"{int(value)}:{round(60 * (value % 1)):02}" if header.endswith("_h") else f"{value:g}"


def with_total(rows, label="Total", at=None):
    columns = list(zip(*rows[1:], strict=True))
    sums = [
        f"{sum(float(c or 0) for c in cells):g}" if _NUMBER.fullmatch(max(cells)) else ""
        for cells in columns
    ]
    at = at or len(rows)
    return [*rows[:at], [label, *sums[1:]], *rows[at:]]


def headed(rows, write):
    return [[write(header) for header in rows[0]], *rows[1:]]


def spelt_out(header):
    stem, _, unit = header.rpartition("_")
    return f"{stem.replace('_', ' ').capitalize()} ({_UNITS[unit]})" if unit in _UNITS else header


def units_below(rows):
    parts = [header.rpartition("_") for header in rows[0]]
    if not any(unit in _UNITS for _, _, unit in parts):
        return rows
    header = [stem if unit in _UNITS else stem + mark + unit for stem, mark, unit in parts]
    return [header, [f"[{unit}]" * (unit in _UNITS) for _, _, unit in parts], *rows[1:]]


def with_signs(header, value):
    unit = header.rpartition("_")[2]
    if header.startswith("cost"):
        return f"${value:,.2f}"
    return f"{value:g} {unit.replace('pct', '%')}" if unit in _UNITS else f"{value:g}"


FORMS = {
    "semicolons": lambda rows: as_csv(rows, ";"),
    "tabs": lambda rows: as_csv(rows, "\t"),
    "decimal commas": lambda rows: as_csv(grouped(rows, "", ","), ";"),
    "quoted decimal commas": lambda rows: as_csv(grouped(rows, "", ",")),
    "quoted thousands": lambda rows: as_csv(grouped(rows, ",", ".")),
    "thousands points": lambda rows: as_csv(grouped(rows, ".", ","), ";"),
    "thousands spaces": lambda rows: as_csv(grouped(rows, "\xa0", ","), "\t"),
    "all in quotes": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL, lineterminator="\r"),
    "a title": lambda rows: as_csv([["Study of 2031, draft; do not quote"], [], *rows]),
    "a line for Excel": lambda rows: "sep=;\n" + as_csv(rows, ";"),
    "empty rows": lambda rows: as_csv([r for row in rows for r in (row, [""] * len(row), [])]),
    "a margin": lambda rows: as_csv([[], *(["", *row, ""] for row in rows)]),
    "a total": lambda rows: as_csv(with_total(rows)),
    "a total on top": lambda rows: as_csv(with_total(rows, "合計", at=1)),
    "a title-case header": lambda rows: as_csv(headed(rows, lambda h: h.replace("_", " ").title())),
    "a run-on header": lambda rows: as_csv(headed(rows, lambda h: h.title().replace("_", ""))),
    "units spelt out": lambda rows: as_csv(headed(rows, spelt_out)),
    "a row of units": lambda rows: as_csv(units_below(rows)),
    "units in cells": lambda rows: as_csv(figures(rows, with_signs)),
    "stray spaces": lambda rows: as_csv([[f" {c.replace('>', ' > ')} " for c in r] for r in rows]),
    "times": lambda rows: as_csv(figures(rows, clock)),
    "all at once": lambda rows: as_csv(
        [["Plan"], *headed(grouped(with_total(rows, "Summe"), ".", ","), spelt_out), []], ";"
    ),
}


def _typed(header, value):
    if header.endswith("_h"):
        span = datetime.timedelta(hours=value)
        return span if value >= 24 else (datetime.datetime.min + span).time()
    return value / 100 if header.endswith("_pct") else value


def workbook(path, kind, only=None):
    """With titles, margins, totals, time cells and percentages. `only` names the sheets."""
    book = openpyxl.Workbook()
    sheets = {name: figures(with_total(rows), _typed) for name, rows in tables(kind).items()}
    sheets["scenario"] = [["Setting", "Value"], *SETTINGS[kind].items()]
    for name in only or sheets:
        sheet = book.create_sheet(name.replace("_", " ").title())
        for row in [["A study"], [], *sheets[name]]:
            sheet.append([None, *(None if cell == "" else cell for cell in row)])
        for header, *cells in sheet.iter_cols(min_row=3):
            for cell in cells if str(header.value).endswith("_pct") else ():
                cell.number_format = "0.00%"
    book.save(path)
    return path
