"""The base classes of the fitted models, and the reader of `model.json`."""

import json
import math
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from scenarios.faults import Fault, InputError
from scenarios.io.texts import read_text

FORMAT = 1
_MAX_MAGNITUDE = 1e100
"""No fitted value comes near this, and arithmetic on a larger one would overflow."""
_RECALIBRATE = "calibrate again, and do not edit the file"


class SavedPart(BaseModel):
    """A part of a saved model. It holds only names and finite numbers."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Coefficient(SavedPart):
    """A regression coefficient, with its standard error."""

    term: str
    value: float
    std_error: float | None
    """None if the value was not estimated, but fixed at zero or left at its default."""

    @classmethod
    def of(cls, term: str, value: float, error: float) -> Self:
        return cls(term=term, value=value, std_error=error if math.isfinite(error) else None)


class SavedModel(SavedPart):
    """The contents of `model.json`."""

    format: Literal[1] = 1
    kind: str

    def fits(self) -> Iterable[tuple[str, str, tuple[Coefficient, ...]]]:
        """Each fit's name, the group that it is for, and its coefficients."""
        raise NotImplementedError


def _read_json(path: Path) -> dict[str, Any]:
    def parse_number(text: str) -> float:
        if not abs(float(text)) < (
            1e15 if (whole := text.lstrip("-").isdigit()) else _MAX_MAGNITUDE
        ):
            raise ValueError(f"{text[:20]} is no fitted figure")
        return int(text) if whole else float(text)

    text = read_text(path)
    try:
        saved = json.loads(
            text, parse_int=parse_number, parse_float=parse_number, parse_constant=parse_number
        )
    except json.JSONDecodeError as error:
        problem = f"this is not JSON ({error.msg})"
        fault = Fault(path.name, problem, _RECALIBRATE, error.lineno, str(error.colno))
        raise InputError(fault) from error
    except (ValueError, RecursionError) as error:
        raise InputError(Fault(path.name, f"it is damaged ({error})", _RECALIBRATE)) from error
    return saved if isinstance(saved, dict) else {}


def read_model(path: Path, class_of_kind: Callable[[str], type[SavedModel] | None]) -> SavedModel:
    """Read and validate a model, or raise `InputError`.

    `class_of_kind` gives the model class of a kind of scenario, or None for an unknown kind.
    """
    saved = _read_json(path)
    stated = str(saved.get("format"))
    if re.fullmatch(r"\d{1,9}(\.\d+)?", stated) and float(stated) > FORMAT:
        problem = f"it has format {stated}, and this version reads up to {FORMAT}"
        raise InputError(Fault(path.name, problem, "upgrade meetpass"))
    model_class = class_of_kind(str(saved.get("kind")))
    # A summary has a format and a kind too.
    if model_class is None or "format" not in saved or "command" in saved:
        raise InputError(
            Fault(path.name, "this is not a fitted model", "give the model.json of a calibration")
        )
    try:
        return model_class.model_validate(saved)
    except ValidationError as invalid:
        faults = (
            Fault(
                path.name,
                f"{'.'.join(map(str, e['loc'])) or 'the model'}: {e['msg']}",
                _RECALIBRATE,
            )
            for e in invalid.errors()[:10]
        )
        raise InputError(*faults) from invalid
