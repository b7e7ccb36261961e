"""Every table of every kind, in every form, gives the scenario that the clean files give."""

from functools import cache

import pandas as pd
import pytest

import meetpass as mp
from meetpass.api.arguments import plan_given
from tests.scenarios.io.forms import FORMS, workbook
from tests.scenarios.samples import KINDS, PLAN_TABLES, SETTINGS, save, tables

pytestmark = pytest.mark.parametrize("kind", KINDS)


@cache
def clean(kind, **names):
    frames = {
        n: pd.DataFrame(rows[1:], columns=rows[0]) for n, rows in tables(kind, **names).items()
    }
    return mp.build(**frames, **SETTINGS[kind])


def todays(scenario):
    return getattr(scenario, "today", None) or plan_given(scenario, scenario.tables()["plan"])


def test_the_sample_fills_every_table(kind):
    assert clean(kind).tables().keys() == {table.name for table in clean(kind).TABLES}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_table(tmp_path, kind, form):
    assert mp.load(save(tmp_path, kind, FORMS[form])) == clean(kind)
    assert plan_given(clean(kind), tmp_path / "plan.csv") == todays(clean(kind))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8-sig", "Malmö,臺北,Київ"),
        ("utf-16", "Malmö,臺北,Київ"),
        ("utf-16-be", "Malmö,臺北,Київ"),
        ("cp1252", "Malmö,Göteborg,Västerås"),
        ("cp1250", "Łódź,Kraków,Wrocław"),
        ("cp1251", "Москва,Тверь,Казань"),
        ("big5", "臺北車站,淡水,北投"),
        ("shift_jis", "東京,表参道,品川"),
    ],
)
def test_an_encoding(tmp_path, kind, encoding, names):
    places = dict(zip("abc", names.split(","), strict=True))
    title = {"name": places["a"]}
    scenario = mp.load(save(tmp_path, kind, encoding=encoding, settings=title, **places))
    assert scenario == mp.build(clean(kind, **places), **title)
    assert plan_given(scenario, tmp_path) == todays(scenario)
    assert any("is read as" in note for note in scenario.notes) != encoding.startswith("utf")


def test_file_names_in_any_case(tmp_path, kind):
    for file in list(save(tmp_path, kind).iterdir()):
        file.rename(tmp_path / file.name.upper().replace("_", " "))
    assert mp.load(tmp_path) == clean(kind)
    assert plan_given(clean(kind), tmp_path) == todays(clean(kind))


def test_a_workbook(tmp_path, kind):
    assert mp.load(workbook(tmp_path / "Study.XLSX", kind)) == clean(kind)
    plan = workbook(tmp_path / "proposal.xlsx", kind, PLAN_TABLES[kind])
    assert plan_given(clean(kind), plan) == todays(clean(kind))


def test_tables_as_workbooks_and_as_unicode_text(tmp_path, kind):
    save(tmp_path, kind, FORMS["tabs"], "utf-16")
    (tmp_path / "plan.csv").rename(tmp_path / "plan.txt")
    (tmp_path / "demand.csv").unlink()
    workbook(tmp_path / "demand.xlsx", kind, ["demand"])
    assert mp.load(tmp_path) == clean(kind)
