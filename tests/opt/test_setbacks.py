"""A search that runs out of time, or loses its solver, gives its best plan and says so."""

import os
import sys

import pytest
from pyomo.common import Executable

import meetpass as mp
from opt.freight import solve as freight
from opt.freight.mip import all_candidates
from opt.routing import solve as routing
from tests.commands import meetpass, summary
from tests.opt.routing.railways import flow, link, small

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the mock solver is a shell script")

EXAMPLES = {
    "routing": ("two-routes", "--set", "running_time=gorman"),
    "metro": ("two-lines",),
    "freight": ("three-yards",),
}
KINDS = [pytest.param(kind, marks=pytest.mark.xdist_group(kind)) for kind in EXAMPLES]

# GLPK's two files, with an optimum in which no variable has a value.
NO_TRUE_SOLUTION = """
while [ $# -gt 0 ]; do
  case $1 in --write) solution=$2;; --wglp) names=$2;; esac
  shift
done
printf 'p mip min 1 0 0\\nn z cost\\ne o f\\n' > "$names"
printf 'c\\ns mip 1 0 o 1e12\\ne o f\\n' > "$solution"
"""
FAILURES = {
    "is killed": ("kill -KILL $$", "non-zero return code (-9)"),
    "fails": ("echo out of memory; exit 1", "non-zero return code (1)"),
    "writes nothing": ("exit 0", "glpk failed"),
    "claims a false optimum": (NO_TRUE_SOLUTION, "glpk gave no solution"),
}


@pytest.fixture
def mock_glpk(tmp_path, monkeypatch):
    """Installs a `glpsol` that runs the given lines. Pyomo's own files go to `scratch`."""

    def install(lines):
        version = '[ "$1" = --version ] && echo "GLPSOL--GLPK LP/MIP Solver 5.0" && exit'
        (tmp_path / "glpsol").write_text(f"#!/bin/sh\n{version}\n{lines}\n")
        (tmp_path / "glpsol").chmod(0o755)
        Executable("glpsol").set_path(str(tmp_path / "glpsol"))

    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "scratch"))
    yield install
    Executable("glpsol").set_path(None)


def optimize(kind, folder, *options):
    result = meetpass("optimize", *EXAMPLES[kind], *options, "--no-report", "--out", folder)
    assert result.exit_code == 0, result.output
    return " ".join(result.output.split()), summary(folder)


def triangle():
    links = [link("AB", 100), link("AC", 60), link("CB", 50)]
    return small(links, [flow("AB", 6), flow("BA", 6, "unit")])


@pytest.mark.parametrize("kind", KINDS)
def test_the_answer_says_that_setting_up_used_the_time(kind, tmp_path):
    said, figures = optimize(kind, tmp_path, "--time-limit", 1e-6)
    assert "Time ran out before the search improved" in said
    assert figures["timed_out_early"] is True
    assert figures["setup_seconds"] >= 0


@pytest.mark.xdist_group("routing")
@pytest.mark.parametrize("method", routing.METHODS)
def test_a_search_with_time_to_finish_has_no_setback(method):
    railway, _ = triangle()
    figures = mp.optimize(railway, method=method, workers=1).summary
    assert not {"timed_out_early", "setup_seconds", "solver_failure"} & figures.keys()


@pytest.mark.xdist_group("routing")
@pytest.mark.parametrize("method", routing.METHODS)
def test_only_a_method_that_searches_runs_out_of_time(method):
    setbacks = routing.solve(*triangle(), method=method, time_limit_s=0).setbacks
    assert bool(setbacks.timed_out_early) == (method != "shortest")


@pytest.mark.xdist_group("freight")
def test_listing_the_candidates_counts_towards_the_limit(monkeypatch):
    clock = [0.0]

    def slowly(problem):
        clock[0] += 100
        return all_candidates(problem)

    monkeypatch.setattr("time.perf_counter", lambda: clock[0])
    monkeypatch.setattr("opt.freight.mip.all_candidates", slowly)
    found = freight.solve(mp.load("three-yards"), method="mip", time_limit_s=60)
    assert (found.setbacks.timed_out_early, found.setbacks.setup_seconds) == (True, 100)


@pytest.mark.parametrize("kind", KINDS)
def test_a_solver_that_overruns_leaves_the_best_plan_so_far(kind, mock_glpk, tmp_path, monkeypatch):
    mock_glpk("exec sleep 60")
    # Pyomo then stops the solver at a thousandth of its limit, which spares the test the wait.
    monkeypatch.setattr("pyomo.opt.solver.shellcmd.SUBPROCESS_TIMEOUT_ABS_ADJUST", -1e9)
    monkeypatch.setattr("pyomo.opt.solver.shellcmd.SUBPROCESS_TIMEOUT_REL_ADJUST", -0.999)
    method = "auto" if kind == "metro" else "mip"
    said, figures = optimize(kind, tmp_path / "out", "--method", method, "--solver", "glpk")
    assert "glpk overran its time limit and was stopped, and this is the best plan so far" in said
    assert "overran" in figures["solver_failure"]
    assert figures["violations"] == []
    assert figures["cost"] <= figures["baseline_cost"]
    assert not any((tmp_path / "scratch").iterdir())


@pytest.mark.xdist_group("routing")
@pytest.mark.parametrize(("lines", "words"), FAILURES.values(), ids=FAILURES)
def test_a_solver_that_fails_proves_nothing(lines, words, mock_glpk, capfd):
    mock_glpk(lines)
    railway, times = triangle()
    found = routing.solve(railway, times, method="mip", solver="glpk")
    assert words in found.setbacks.solver_failure
    assert (found.status, found.bound) == ("feasible", None)
    assert found.plan == routing.solve(railway, times, method="shortest").plan
    assert capfd.readouterr() == ("", "")


@pytest.mark.xdist_group("routing")
def test_highs_killed_in_its_own_process_leaves_the_plan(tmp_path, monkeypatch):
    (tmp_path / "python").write_text("#!/bin/sh\nprintf '[1.0, [0.0, '\nkill -KILL $$\n")
    (tmp_path / "python").chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    monkeypatch.setattr("opt.highs_process._MOST_IN_PROCESS", 0)
    found = routing.solve(*triangle(), method="mip")
    assert found.setbacks.solver_failure == "highs failed (its process ended with status -9)"
    assert found.status == "feasible"
