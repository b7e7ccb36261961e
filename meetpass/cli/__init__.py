"""The command line: commands, flags and terminal output."""

from meetpass.cli.commands import app, main

__all__ = ["app", "main"]
