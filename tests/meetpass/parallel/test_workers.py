import os
import signal
import socket
import subprocess
import sys
import threading
import time
import types
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import meetpass as mp
from meetpass.parallel.cache import CacheMiss, ResultCache
from meetpass.parallel.keys import Keys
from meetpass.parallel.workers import Workers
from scenarios.railway.network import baseline_plan
from sim.line.replication import replicate
from tests.commands import meetpass, summary
from tests.meetpass.parallel.tasks import dies, dies_once, waits
from tests.metros import metro

ROOT = Path(__file__).parents[3]


def tables(folder):
    return {file.name: file.read_bytes() for file in folder.glob("*.csv")}


def wait_until(done, seconds=120):
    ends = time.monotonic() + seconds
    while not done():
        assert time.monotonic() < ends
        time.sleep(0.02)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler and two worker processes, on loopback only."""
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        local_directory=tmp_path_factory.mktemp("dask"),
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=50,
        **loopback,
    ) as started:
        yield started.scheduler_address


@pytest.mark.xdist_group("cluster")
@pytest.mark.parametrize(
    "command",
    [
        ("simulate", "single-line", "--days", 2, "--set", "running_time_variation_pct=5"),
        ("sweep", "single-line", "--days", 1, "--vary", "demand=0.5,1.2"),
        ("simulate", "two-lines", "--set", "simulated_h=0.25", "--set", "demand=0.2"),
        ("simulate", "three-yards"),
    ],
    ids=["routing", "sweep", "metro", "freight"],
)
def test_records_are_the_same_on_one_worker_on_two_and_on_a_cluster(command, cluster, tmp_path):
    where = {"one": ("--workers", 1), "two": ("--workers", 2), "dask": ("--cluster", cluster)}
    for name, flags in where.items():
        shared = ("--seed", 4, "--replications", 3, "--no-report", "--out", tmp_path / name)
        done = meetpass(*command, *flags, *shared)
        assert done.exit_code == 0, done.output
    assert tables(tmp_path / "one")
    assert tables(tmp_path / "one") == tables(tmp_path / "two") == tables(tmp_path / "dask")


@pytest.mark.xdist_group("cluster")
@pytest.mark.parametrize("on_cluster", [False, True])
def test_killing_a_worker_loses_nothing(on_cluster, cluster, tmp_path):
    tasks = [partial(abs, -n) for n in range(9)]
    tasks[4] = partial(dies_once, tmp_path / "died", 4)
    with Workers(2, cluster=cluster if on_cluster else None) as workers:
        assert workers.run("", tasks) == list(range(9))
    assert (tmp_path / "died").exists()


def test_a_task_that_always_kills_its_worker_ends_in_an_error():
    with Workers(2) as workers, pytest.raises(OSError, match="keep dying"):
        workers.run("", [dies, dies])


WITH_SOLVER_THREADS = """
import multiprocessing, highspy, meetpass as mp

first = highspy.Highs()
first.setOptionValue("output_flag", False)
first.setOptionValue("threads", 4)
first.addVar(0, 1)
first.run()

exact = {"method": "mip", "time_limit_s": 60}
yards = mp.load("three-yards", replications=2, days=1)

def cost(demand):
    return mp.optimize(mp.build(yards, demand=demand), **exact).cost

study = mp.compare(yards, {"demand": 1.1}, optimize=True, workers=2, **exact)
print(cost(1), [case["mean"] for case in study.summary["cases"]])
with multiprocessing.get_context("fork").Pool(1) as own:
    print(own.map(cost, [1.1]))
"""


@pytest.mark.xdist_group("freight")
def test_workers_and_a_users_forks_solve_after_highs_has_started_four_threads(tmp_path):
    """The script has no `if __name__` guard, so a worker must not import it."""
    (script := tmp_path / "study.py").write_text(WITH_SOLVER_THREADS)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=280)
    assert done.stdout.split("\n")[:2] == ["8600.0 [8600.0, 9190.0]", "[9190.0]"], done.stderr


def test_a_task_from_a_module_that_workers_cannot_import_runs_here(monkeypatch):
    module = types.ModuleType("nowhere_on_disk")
    exec("import os\ndef where():\n    return os.getpid()", vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    with Workers(2) as workers:
        assert workers.run("", [module.where] * 2) == [os.getpid()] * 2


@pytest.mark.xdist_group("cluster")
@pytest.mark.parametrize("lost", ["workers", "scheduler"])
def test_the_user_is_told_when_a_cluster_loses_its_workers_or_its_scheduler(
    lost, monkeypatch, tmp_path
):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("meetpass.parallel.pools._NO_WORKERS_S", 0.3)
    monkeypatch.setattr("meetpass.parallel.pools._CONNECT_S", 2)
    monkeypatch.setattr("meetpass.parallel.workers._POLL_S", 0.1)
    started = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=tmp_path,
        silence_logs=50,
    )
    end = partial(started.scale, 0) if lost == "workers" else started.close
    words = "has no workers left" if lost == "workers" else "has lost its scheduler"
    with started, Workers(cluster=started.scheduler_address) as workers:
        (timer := threading.Timer(0.2, end)).start()
        with pytest.raises(OSError, match=f"{started.scheduler_address} {words}"):
            workers.run("", [partial(waits, 0.2)] * 200)
        timer.join()


def test_long_work_logs_a_line_now_and_then(monkeypatch, caplog):
    monkeypatch.setattr("meetpass.parallel.progress._FIRST_S", 0.01)
    with caplog.at_level("INFO", "meetpass"):
        Workers(1).run("Waiting", [int, partial(wait_until, lambda: "50%" in caplog.text)])
    assert "s: Waiting, 50% done" in caplog.text


def test_the_command_shows_life_on_standard_error_in_a_pipe(tmp_path):
    script = "from meetpass import cli; from meetpass.parallel import progress as p; "
    script += "p._FIRST_S = p._LONGEST_S = 0.05; cli.main()"
    words = ["optimize", "two-lines", "--time-limit", "0.5", "--no-report", "--out", tmp_path]
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True)
    assert " s: Optimising, " in done.stderr and "Optimising" not in done.stdout


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("meetpass.parallel.pools._CONNECT_S", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(mp.InputError, match=f"no scheduler answers at {address}"):
            mp.simulate(mp.load("single-line"), cluster=address)


def test_a_study_that_is_killed_repeats_no_finished_task_and_leaves_no_worker(tmp_path):
    study = ["sweep", "single-line", "--vary", "demand=0.3..1:0.1", "--days", "1", "--no-report"]
    study += ["--replications", "4", "--workers", "2", "--out"]
    out, cache = tmp_path / "out", tmp_path / "out/.pieces"
    command = [sys.executable, "-m", "meetpass", *study, str(out)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as first:
        wait_until(lambda: len(list(cache.glob("*.piece"))) >= 3)
        os.kill(first.pid, signal.SIGKILL)
        # Its workers hold the same pipe, so this ends only when they have.
        first.communicate(timeout=60)
    finished = len(list(cache.glob("*.piece")))
    assert not (out / "summary.json").exists()

    assert meetpass(*study, out).exit_code == meetpass(*study, tmp_path / "whole").exit_code == 0
    assert summary(out)["resumed_pieces"] == finished
    assert tables(out) == tables(tmp_path / "whole")
    assert not cache.exists()


@pytest.mark.parametrize(
    "make",
    [
        lambda: mp.load("single-line", days=1),
        lambda: metro(["ABC"], {"AC": 200}, {"ABC": 2}),
        lambda: mp.load("three-yards"),
    ],
    ids=["routing", "metro", "freight"],
)
def test_saved_tasks_give_the_same_records_and_only_for_the_same_inputs(make, tmp_path):
    options = {"replications": 2, "workers": 1, "trace": True, "resume": tmp_path / "cache"}
    first, again = (mp.simulate(make(), **options) for _ in range(2))
    assert ("resumed_pieces" in first.summary, again.summary["resumed_pieces"]) == (False, 2)
    for name, table in first.tables.items():
        assert table.to_csv() == again.tables[name].to_csv(), name
    assert "resumed_pieces" not in mp.simulate(make(), seed=2, **options).summary
    assert "resumed_pieces" not in mp.simulate(mp.build(make(), demand=2), **options).summary


def test_a_key_changes_with_the_code_and_a_users_function_has_none(monkeypatch):
    line = mp.load("single-line")
    task = partial(replicate, line, baseline_plan(line), (1,))
    key = Keys().of(task)
    assert Keys().of(partial(task, policy=lambda request: None)) is None
    monkeypatch.setattr("meetpass.parallel.keys.code_key", lambda: "another")
    assert Keys().of(task) not in (key, None)


def test_a_damaged_task_is_missing_and_one_that_names_a_function_is_not_run(tmp_path):
    cache = ResultCache(tmp_path)
    cache.put("good", {"a": (1, np.arange(3.0)), "b": pd.DataFrame({"x": ["p", None]})})
    assert cache.get("good")["a"][1].tolist() == [0, 1, 2]
    (tmp_path / "cut.piece").write_bytes((tmp_path / "good.piece").read_bytes()[:100])
    outline = np.frombuffer(b'["record", "os", "getcwd", ["dict"]]', np.uint8)
    with (tmp_path / "odd.piece").open("wb") as file:
        np.savez(file, outline=outline)
    for key in ("cut", "odd", "absent"):
        with pytest.raises(CacheMiss):
            cache.get(key)
