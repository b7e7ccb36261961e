"""What the fitted models of every kind share, and how `model.json` is read."""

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
_LARGEST = 1e100
"""No fit comes near it, and what is built on a larger figure overflows."""
_AGAIN = "calibrate again, and do not edit the file"


class Saved(BaseModel):
    """A part of a saved model: plain, finite figures, and never code."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Coefficient(Saved):
    term: str
    value: float
    std_error: float | None
    """None where the value was not estimated: it is held at zero, or no trial bore on it."""

    @classmethod
    def of(cls, term: str, value: float, error: float) -> Self:
        return cls(term=term, value=value, std_error=error if math.isfinite(error) else None)


class SavedModel(Saved):
    format: Literal[1] = 1
    kind: str

    def fits(self) -> Iterable[tuple[str, str, tuple[Coefficient, ...]]]:
        """Each fit's name, the group that it is for, and its coefficients."""
        raise NotImplementedError


def _json_in(path: Path) -> dict[str, Any]:
    def figure(text: str) -> float:
        if not abs(float(text)) < (1e15 if (whole := text.lstrip("-").isdigit()) else _LARGEST):
            raise ValueError(f"{text[:20]} is no fitted figure")
        return int(text) if whole else float(text)

    text = read_text(path)
    try:
        saved = json.loads(text, parse_int=figure, parse_float=figure, parse_constant=figure)
    except json.JSONDecodeError as error:
        problem = f"this is not JSON ({error.msg})"
        fault = Fault(path.name, problem, _AGAIN, error.lineno, str(error.colno))
        raise InputError(fault) from error
    except (ValueError, RecursionError) as error:
        raise InputError(Fault(path.name, f"it is damaged ({error})", _AGAIN)) from error
    return saved if isinstance(saved, dict) else {}


def read_model(path: Path, form_of: Callable[[str], type[SavedModel] | None]) -> SavedModel:
    """`form_of` gives the class of a kind's models, or None for what is no kind."""
    saved = _json_in(path)
    stated = str(saved.get("format"))
    if re.fullmatch(r"\d{1,9}(\.\d+)?", stated) and float(stated) > FORMAT:
        problem = f"it has format {stated}, and this version reads up to {FORMAT}"
        raise InputError(Fault(path.name, problem, "upgrade meetpass"))
    form = form_of(str(saved.get("kind")))
    # A summary has a format and a kind too.
    if form is None or "format" not in saved or "command" in saved:
        raise InputError(
            Fault(path.name, "this is not a fitted model", "give the model.json of a calibration")
        )
    try:
        return form.model_validate(saved)
    except ValidationError as invalid:
        faults = (
            Fault(path.name, f"{'.'.join(map(str, e['loc'])) or 'the model'}: {e['msg']}", _AGAIN)
            for e in invalid.errors()[:10]
        )
        raise InputError(*faults) from invalid
