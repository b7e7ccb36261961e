"""Our packages have common words for names, which a user's own files may have too."""

import sys
import warnings
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("meetpass", "scenarios", "sim", "calibrate", "opt")


def claim_names() -> None:
    """Load ours wherever Python would find another, such as a `sim.py` beside the user's script."""
    for name in PACKAGES[1:]:
        ours, loaded = ROOT / name / "__init__.py", sys.modules.get(name)
        found = getattr(loaded, "__file__", None) if loaded else _origin(name)
        other = Path(found).resolve() if found else None
        if other == ours:
            continue
        if other:
            other = other.parent if other.stem == "__init__" else other
            clash = f"{other} has the name of meetpass's own package '{name}'"
            advice = f"Rename it, say to my_{other.name}"
            if loaded:
                raise ImportError(f"{clash}, and is already imported. {advice}.")
            if sys.argv[:1] != ["-m"] and other != Path(*sys.argv[:1]).resolve():
                warnings.warn(f"{clash}. {advice}, if you mean to import it.", stacklevel=3)
        _load(name, ours)


def _origin(name: str) -> str | None:
    """None also for a plain folder, such as one of scenarios, which holds no code."""
    spec = find_spec(name)
    return spec.origin if spec else None


def _load(name: str, file: Path) -> None:
    spec = spec_from_file_location(name, file)
    assert spec and spec.loader
    sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])
