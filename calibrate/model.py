"""What the fitted models of every kind share, and how `model.json` is read."""

import json
import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from scenarios.faults import Fault, InputError
from scenarios.io.texts import read_text

FORMAT = 1
_AGAIN = "calibrate again, and do not edit the file"


class Saved(BaseModel):
    """A part of a saved model: plain, finite figures, and never code."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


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


def read_model(path: Path, form_of: Callable[[str], type[SavedModel] | None]) -> SavedModel:
    """`form_of` gives the class of a kind's models, or None for what is no kind."""
    try:
        saved = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        fault = Fault(
            path.name, f"this is not JSON ({error.msg})", _AGAIN, error.lineno, str(error.colno)
        )
        raise InputError(fault) from error
    saved = saved if isinstance(saved, dict) else {}
    if isinstance(saved.get("format"), int) and saved["format"] > FORMAT:
        problem = f"it has format {saved['format']}, and this version reads up to {FORMAT}"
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
