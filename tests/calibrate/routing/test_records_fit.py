import contextlib

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from calibrate.routing.records.files import open_records
from calibrate.routing.records.journeys import read_journeys
from calibrate.routing.records.passages import runs_of
from calibrate.routing.records.section_fit import fit_sections, held_out_hours, usable
from calibrate.routing.records.track import track_of
from calibrate.routing.regression_times import regression_times
from scenarios.faults import InputError
from scenarios.railway.conflicts import COUNTS
from sim.line.replication import replicate
from tests.calibrate.routing import made_records
from tests.calibrate.routing.made_records import SLOPES, crossings, intercept_h, passing_times
from tests.railways import FREIGHT, demand, link, railway, train_type
from tests.sim.random_railways import random_railway


def derived(records, neighbours=()):
    journeys = read_journeys(open_records(records, {})[0], {})
    track = track_of(journeys.calls, neighbours)
    return runs_of(journeys.calls, track, journeys.dropped), track, journeys.dropped


@pytest.fixture(scope="module")
def records():
    return made_records.with_known_slopes(1)


@pytest.fixture(scope="module")
def fitted(records):
    runs, track, _ = derived(records)
    (fit,) = fit_sections(runs.assign(held_out_h=np.nan), track)
    return runs, fit


def test_known_coefficients_are_found_again(fitted):
    _, fit = fitted
    assert {term.term: term.value for term in fit.coefficients} == pytest.approx(SLOPES, abs=0.003)
    assert len(fit.sections) == 6
    for level in fit.sections:
        assert level.intercept.value == pytest.approx(intercept_h(*level.stations), abs=0.01)


def test_the_fit_is_that_with_a_column_for_each_section(fitted):
    runs, fit = fitted
    terms = [f"I({t} * size)" if t == "hpt" or "prior" in t else t for t in SLOPES]
    model = smf.ols(
        "hours ~ 0 + way + " + " + ".join(terms), runs.assign(way=runs["from"] + runs.to)
    )
    plain = model.fit(cov_type="cluster", cov_kwds={"groups": runs.day.factorize()[0]})
    ours = [*(level.intercept for level in fit.sections), *fit.coefficients]
    assert [term.value for term in ours] == pytest.approx(plain.params.tolist(), abs=1e-7)
    assert [term.std_error for term in ours] == pytest.approx(plain.bse.tolist(), rel=0.02)


@pytest.mark.parametrize("days", [2, 3])
def test_intervals_from_few_days_are_students_with_a_day_less(records, days):
    runs, track, _ = derived(records)
    runs = runs.assign(day=runs.day % days, way=runs["from"] + runs.to, held_out_h=np.nan)
    (fit,) = fit_sections(runs, track)
    terms = [f"I({t} * size)" if t == "hpt" or "prior" in t else t for t in SLOPES]
    plain = smf.ols("hours ~ 0 + way + " + " + ".join(terms), runs).fit(
        cov_type="cluster", cov_kwds={"groups": runs.day.factorize()[0]}, use_t=True
    )
    ours = [*(level.intercept for level in fit.sections), *fit.coefficients]
    widths = np.diff([fit.interval95(term) for term in ours])
    assert widths == pytest.approx(np.diff(plain.conf_int()), rel=0.01)


def test_later_dates_have_no_say_in_what_is_predicted_for_them(fitted):
    runs, _ = fitted
    first = runs.day.min() + 30
    later = runs.day >= first
    predicted_h = held_out_hours(runs.assign(hours=runs.hours + later), first)
    assert predicted_h.notna().equals(later)
    assert (predicted_h - runs.hours).abs().mean() < 0.015


def test_a_skipped_station_loses_no_meet(records, fitted):
    skipped = (records.station == "Birch") & records.train.str.endswith(("1", "2", "3"))
    runs, track, _ = derived(records[~skipped])
    assert list(track.forward) == [("Ash", "Birch"), ("Birch", "Cedar"), ("Cedar", "Dale")]
    pd.testing.assert_series_equal(*(r.groupby("train").meets.sum() for r in (runs, fitted[0])))


def test_a_run_held_for_hours_is_an_outlier(records):
    held = records.train.eq("T5") & records.time.eq(records.groupby("train").time.transform("max"))
    runs, _, dropped = derived(records.assign(time=records.time + pd.to_timedelta(7 * held, "h")))
    usable(runs, dropped)
    assert dropped.table()[["row", "reason"]].to_numpy().tolist() == [
        [held.argmax() + 2, "outlier"]
    ]


def test_sections_add_up_to_a_scenarios_link(fitted):
    ends = ("CEDAR", "ash")
    line = railway(links=[link(ends=ends, length_mi=50)], demand=demand(("freight", ends, 1)))
    power_h = 50 / 30 * SLOPES["hpt"] * FREIGHT["power_hp"] / FREIGHT["weight_tons"]
    alone_h = intercept_h("Ash", "Birch") + intercept_h("Birch", "Cedar") + power_h
    free_h = regression_times(line, [fitted[1]])["main"].free_h
    assert free_h == pytest.approx([alone_h + 0.2, alone_h], abs=0.02)


@pytest.mark.parametrize(
    ("ends", "types", "complaint"),
    [
        (("Ash", "Dayle"), [], "'Dayle'.*rename the node 'Dale'"),
        (("Ash", "Dale"), ["unit"], "type"),
    ],
)
def test_a_model_says_why_it_does_not_fit_a_scenario(fitted, ends, types, complaint):
    kinds = [FREIGHT, *map(train_type, types)]
    line = railway(links=[link(ends=ends)], train_types=kinds, demand=demand(("freight", ends, 1)))
    with pytest.raises(InputError, match=complaint):
        regression_times(line, [fitted[1]])


def simulated_railways(seeds):
    """Stations cannot show which of two links between the same nodes a train took."""
    for seed in seeds:
        built, plan, policy = random_railway(seed)
        if len({frozenset(each.ends(0)) for each in built.links}) == len(built.links):
            with contextlib.suppress(InputError):
                yield built, replicate(built, plan, (seed,), policy=policy).runs


def test_counts_from_passing_times_are_the_simulators_own():
    totals = []
    for built, own in simulated_railways(range(28)):
        runs, *_ = derived(passing_times(built, own), {each.ends(0) for each in built.links})
        runs, own = runs.sort_values("row"), own.reset_index(drop=True)
        assert runs[list(COUNTS)].to_numpy().tolist() == own[list(COUNTS)].to_numpy().tolist()
        for rows in own.groupby("link").indices.values():
            times = runs.iloc[rows][["start_h", "enter_h", "exit_h"]].to_numpy().T
            by_pairs = pd.DataFrame(
                crossings((own.direction[rows] == "forward").to_numpy(), *times)
            )
            assert by_pairs.to_numpy().tolist() == own.loc[rows, list(COUNTS)].to_numpy().tolist()
        totals.append(own[["meets", "passes"]].sum())
    assert len(totals) >= 10
    assert (sum(totals) > 20).all()
