"""Run the command as a user would, and read what it wrote."""

import json

from typer.testing import CliRunner

from meetpass.cli import app


def meetpass(*words):
    return CliRunner().invoke(app, [str(word) for word in words])


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))
