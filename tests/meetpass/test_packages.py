"""A user's own files may have the names of our packages."""

import subprocess
import sys

USES_ALL = (
    "import meetpass as mp\nimport scenarios.faults, sim.line, calibrate.routing, opt.search\n"
)


def python(folder, *words):
    return subprocess.run([sys.executable, *words], cwd=folder, capture_output=True, text=True)


def test_a_script_may_have_such_a_name_and_so_may_a_folder_of_data(tmp_path):
    (tmp_path / "scenarios").mkdir()
    (tmp_path / "calibrate.py").write_text(USES_ALL + "print('ran')")
    done = python(tmp_path, "calibrate.py")
    assert (done.stdout, done.stderr) == ("ran\n", "")


def test_the_command_works_beside_such_files(tmp_path):
    for name in ("scenarios", "sim", "calibrate", "opt"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('mine')")
    done = python(tmp_path, "-m", "meetpass", "--version")
    assert (done.returncode, done.stderr) == (0, "")


def test_a_module_beside_the_script_is_passed_over_with_a_warning(tmp_path):
    (tmp_path / "sim.py").write_text("raise SystemExit('mine')")
    (tmp_path / "study.py").write_text(USES_ALL)
    done = python(tmp_path, "study.py")
    assert done.returncode == 0
    assert f"{tmp_path / 'sim.py'} has the name" in done.stderr


def test_a_module_that_is_already_imported_must_be_renamed(tmp_path):
    (tmp_path / "opt.py").touch()
    done = python(tmp_path, "-c", "import opt, meetpass")
    assert done.returncode == 1
    assert "Rename it, say to my_opt.py" in done.stderr
