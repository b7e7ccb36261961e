"""What a planner reads: the sentences, the tables and the plots."""

import html
import re
from itertools import pairwise

import pandas as pd
import pytest

import meetpass as mp
from meetpass.report.metro.line_charts import Unrolled
from tests.metros import metro


def page(result, tmp_path):
    result.report(tmp_path / "report.html")
    return (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_simpler_plan_that_is_offered_is_the_one_that_its_setting_gives():
    def line(**settings):
        trips = {"AD": 3000, "BC": 2500, "CB": 2500, "DA": 3000}
        return metro(["ABCD", "BC"], trips, fleet=6, cost_per_train_km=200, **settings)

    free, simple = mp.optimize(line()), mp.optimize(line(max_patterns=1), method="exhaustive")
    offer = re.search(
        r"1 pattern is predicted to cost only ([\d.]+)% more: set max_patterns = 1", repr(free)
    )
    assert float(offer[1]) == pytest.approx(100 * (simple.cost / free.cost - 1), abs=0.011)


def test_a_pattern_that_is_too_full_on_a_segment_with_room_is_named():
    """The line has 60 / 14 · 100 = 429 places an hour for its 600 through passengers."""
    tables = {"stations": [{"station": "B", "transfer_min": 30}]}
    plan = {"ABC": 1, "AB": 1, "BC": 1}
    result = mp.evaluate(metro(list(plan), {"AC": 600}, plan, tables=tables, train_capacity=100))
    assert not result.violations
    assert result.summary["peak_load_factor"] == pytest.approx(600 / (6000 / 14 + 6000 / 9))
    assert "Pattern ABC alone would fill to 140%" in repr(result)


def test_the_worst_overload_is_named_first():
    line = metro(["ABC"], {"AC": 500, "BC": 300}, {"ABC": 1}, train_capacity=100)
    assert [each.where for each in mp.evaluate(line).violations] == ["B > C", "A > B"]


def test_today_is_set_beside_the_plan(tmp_path):
    """A shuttle's train runs 3 km in 9 minutes."""
    line = metro(["AB"], {"AB": 900}, {"AB": 1})
    text = page(mp.evaluate(line, pd.DataFrame({"pattern": ["AB"], "trains": [3]})), tmp_path)
    cells = re.findall(r"<td[^>]*>(.*?)</td>", text)
    assert cells[cells.index("Train-km") :][:4] == ["Train-km", "20", "60", "+40"]


def test_a_mesh_is_drawn_on_a_map(tmp_path):
    stations = "ABCDEFGHIJKL"
    shuttles = [a + b for k, a in enumerate(stations) for b in stations[:k]]
    mesh = metro(shuttles, {"AL": 50}, dict.fromkeys(shuttles, 1), fleet=200)
    assert Unrolled(mesh).is_mesh
    assert not Unrolled(metro([stations, "AC"], {"AL": 50})).is_mesh
    plan = pd.DataFrame({"pattern": shuttles[1:], "trains": 2})
    text = page(mp.evaluate(mesh, plan), tmp_path)
    assert "fullest first" in text
    assert "with no trains: 2 of 132" in text


def test_names_stay_text(tmp_path):
    names = ["$x^{$", "<b", "臺北車站", "a & b"]
    pattern = "_<script>alert(1)</script> $1$"
    tables = {
        "segments": [
            {"from": a, "to": b, "length_km": 1, "run_min": 2} for a, b in pairwise(names)
        ],
        "patterns": [{"pattern": pattern, "stations": ">".join(names)}],
        "demand": [{"origin": names[0], "destination": names[-1], "passengers_per_hour": 900}],
        "plan": [{"pattern": pattern, "trains": 1}],
    }
    text = page(mp.run(metro([], {}, tables=tables, replications=2), workers=1), tmp_path)
    drawn = {html.unescape(each) for each in re.findall(r"<text[^>]*>([^<]*)</text>", text)}
    assert drawn >= {*names, pattern}
    assert "<script>alert" not in text


def test_a_simulation_to_which_nobody_came_has_a_report(tmp_path):
    result = mp.simulate(metro(["AB"], {"AB": 1e-4}, {"AB": 1}, replications=1), workers=1)
    assert result.summary["passengers"]["entered"] == 0
    assert "Left behind" in page(result, tmp_path)


def test_a_period_of_one_hour_is_not_plural():
    demand = [{"origin": "A", "destination": "B", "passengers_per_hour": 900, "period": "peak"}]
    line = metro(["AB"], {}, {"AB": 1}, tables={"demand": demand})
    assert "over its 1 hour." in repr(mp.evaluate(line))
