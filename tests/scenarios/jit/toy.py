"""A small package with kernels, compiled as ours are, which a test can edit and import afresh."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

FILES = {
    "constants": """
import numpy as np
from typing import NamedTuple

FACTOR = 2
WEIGHTS = np.array([1, 10])

class Pair(NamedTuple):
    first: int
    second: int

def not_compiled():
    return "words"
""",
    "helpers": """
from sim.compiling import inner
from toy.constants import FACTOR, WEIGHTS

@inner
def offset(extra=100):
    return extra

@inner
def scaled(value):
    return FACTOR * value + WEIGHTS[1] + offset()
""",
    "kernels": """
from opt.compiling import entry, inner
from toy.constants import Pair
from toy.helpers import scaled

@entry
def total(pair):
    return scaled(pair.first)

def answer():
    return total(Pair(first=3, second=4))

@inner
def cell(values, at):
    return values[at]

@entry
def read(values, at):
    return cell(values, at)
""",
}
ANSWER = 2 * 3 + 10 + 100
CHECKOUT = Path(__file__).parents[3]


class Toy:
    def __init__(self, root):
        self.root, self.folder = root, root / "toy"
        self.cache = self.folder / "__pycache__" / "meetpass-kernels"
        self.folder.mkdir()
        for name, text in FILES.items():
            (self.folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        file = self.folder / f"{name}.py"
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]

    def imported(self):
        self.forget()
        return importlib.import_module("toy.kernels")

    def run(self):
        """The answer after a new import, and whether it took compiling."""
        kernels = self.imported()
        return kernels.answer(), bool(kernels.total.stats.cache_misses)

    def start(self, code, **variables):
        """Run `code` in a process of its own."""
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        return subprocess.Popen(
            [sys.executable, "-c", f"from toy.kernels import *\n{code}"],
            cwd=self.root,
            env=inherited | {"PYTHONPATH": str(CHECKOUT)} | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
