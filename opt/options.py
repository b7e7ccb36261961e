"""Check a search's options at once, so that a slip does not show only after long work."""

from collections.abc import Sequence

from scenarios.faults import Fault, InputError, suggest


def check_options(method: str, time_limit_s: float, solver: str, methods: Sequence[str]) -> None:
    if method not in methods:
        raise InputError(
            Fault("method", f"there is no method '{method}'", suggest(method, methods))
        )
    if not time_limit_s >= 0:
        raise InputError(Fault("time limit", "it is not a length of time", "give some seconds"))
    if solver != "highs":
        _require_solver(solver)


def _require_solver(name: str) -> None:
    import pyomo.environ as pyo

    known = sorted(pyo.SolverFactory)
    if name not in known:
        raise InputError(Fault("solver", f"Pyomo has no solver '{name}'", suggest(name, known)))
    if not pyo.SolverFactory(name).available(exception_flag=False):
        fault = Fault("solver", f"the solver '{name}' is not installed", "install it, or use highs")
        raise InputError(fault)
