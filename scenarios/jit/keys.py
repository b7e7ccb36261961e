"""Name a compiled kernel by everything that decides its machine code.

numba's own key covers only the file of the kernel, though the functions that it calls and the
constants that it reads are compiled into it. This key follows them. It is made from the code as
it was imported, so a file that is edited while a program runs cannot lend its name to older code.
"""

import dis
import hashlib
import sys
from collections.abc import Iterator, Sequence
from types import BuiltinFunctionType, CodeType, EllipsisType, ModuleType, NoneType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.extending import is_jitted

_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}
"""Their versions stand for their code."""
_PLAIN = (NoneType, EllipsisType, int, float, complex, str, bytes, slice, np.dtype)
"""Their `repr` says all."""
_SETTINGS = (
    *("BOUNDSCHECK", "DEBUG_JIT", "DEBUG_NRT", "DEBUGINFO_DEFAULT"),
    *("LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE", "USING_SVML"),
)


class UnknownValue(TypeError):
    """A kernel uses something in which a change could go unnoticed, so it is not cached."""


def kernel_key(kernel: Any, argument_types: Sequence[Any]) -> str:
    parts = (
        [sys.version, numba.__version__, llvmlite.__version__, np.__version__],
        [getattr(numba.config, name) for name in _SETTINGS],
        kernel.targetctx.codegen().magic_tuple(),
        [_layout(each) for each in argument_types],
        _describe(kernel, {}),
    )
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def _layout(numba_type: Any) -> object:
    """A named tuple's type does not say in what order its fields come."""
    if not isinstance(numba_type, numba.types.BaseTuple):
        return str(numba_type)
    named = getattr(numba_type, "instance_class", None)
    return _describe(named, {}), [_layout(each) for each in numba_type]


def _describe(value: Any, seen: dict[int, int]) -> object:
    """Plain data that is the same in every process."""
    if is_jitted(value):
        if id(value) in seen:
            return "kernel", seen[id(value)]
        seen[id(value)] = len(seen)
        return _describe_kernel(value, seen)
    if isinstance(value, _PLAIN):
        return repr(value)
    if isinstance(value, np.ndarray | np.generic):
        return repr(value.dtype), value.shape, value.tobytes()
    if isinstance(value, tuple | list):
        return _describe(type(value), seen), [_describe(each, seen) for each in value]
    if isinstance(value, set | frozenset):
        return sorted(repr(_describe(each, seen)) for each in value)
    if isinstance(value, dict):
        return _describe(sorted(value.items()), seen)
    if isinstance(value, CodeType):
        arguments = value.co_argcount, value.co_flags, value.co_varnames
        body = value.co_code, value.co_exceptiontable, value.co_names
        return arguments, body, _describe(value.co_consts, seen)
    if isinstance(value, type) and issubclass(value, tuple) and hasattr(value, "_fields"):
        return _name(value), value._fields, _describe(value.__new__.__defaults__, seen)
    if isinstance(value, ModuleType) and _is_library(value.__name__):
        return value.__name__
    if isinstance(value, type | BuiltinFunctionType) and _is_library(value.__module__):
        return _name(value)
    raise UnknownValue(repr(value))


def _describe_kernel(kernel: Any, seen: dict[int, int]) -> object:
    function = kernel.py_func
    used = [function.__globals__.get(name) for name in _global_names(function.__code__)]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    used += [function.__code__, function.__defaults__, kernel.targetoptions, kernel.locals]
    return _name(function), [_describe(each, seen) for each in used]


def _global_names(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)


def _name(definition: Any) -> str:
    return f"{definition.__module__}.{definition.__qualname__}"


def _is_library(module: str | None) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES
