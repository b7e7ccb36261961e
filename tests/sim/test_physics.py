import pytest

from scenarios.faults import InputError
from scenarios.railway.network import baseline_plan
from sim.line.replication import replicate
from tests.railways import link, railway, sidings, timetable, train_type

TRAINS = {
    "passenger": {"length_ft": 850, "weight_tons": 610, "power_hp": 4250, "max_speed_mph": 79},
    "intermodal": {"length_ft": 6300, "weight_tons": 8100, "power_hp": 17200, "max_speed_mph": 70},
    "unit": {"length_ft": 6325, "weight_tons": 16445, "power_hp": 12900, "max_speed_mph": 50},
}
GIVEN = {"cars": 90, "locomotive_tons": 630, "braking_mph_per_s": 0.6, "davis_k": 0.08}
HILLS = [(3, 9, 0.55, 70), (9, 10.2, 0, 25), (12, 17, -0.7, 70), (21.3, 24, 0.3, 45)]


def run(line, **options):
    return replicate(line, baseline_plan(line), (1,), **options)


def integrate(train, stretches, length_mi, limit_mph, step_s=0.05):
    """Newton's law in feet, pounds and seconds, one small step of time after another."""
    mph, length, end = 5280 / 3600, train["length_ft"], length_mi * 5280
    tons = train["weight_tons"] + train["locomotive_tons"]
    axle_tons, braking = train["weight_tons"] / train["cars"] / 4, train["braking_mph_per_s"] * mph
    parts = [(a * 5280, b * 5280, grade, limit * mph) for a, b, grade, limit in stretches]
    head = speed = seconds = 0
    while head < end - 0.01:
        on_grade = sum(g * max(0, min(head, b) - max(head - length, a)) for a, b, g, _ in parts)
        v = speed / mph
        pull = min(
            0.25 * 2000 * train["locomotive_tons"],
            0.82 * 550 * train["power_hp"] / max(speed, 1e-6),
        )
        davis = 0.6 + 20 / axle_tons + 0.01 * v + train["davis_k"] * v * v / (4 * axle_tons)
        force = pull - tons * (davis + 20 * on_grade / length)
        allowed = [
            min(limit_mph, train["max_speed_mph"]) * mph,
            (2 * braking * (end - head)) ** 0.5,
        ]
        allowed += [
            (limit**2 + 2 * braking * max(a - head, 0)) ** 0.5
            for a, b, _, limit in parts
            if head - length < b
        ]
        speed = min(speed + force / (1.05 * tons * 2000 / 32.174) * step_s, *allowed)
        head, seconds = head + speed * step_s, seconds + step_s
    return seconds / 3600


@pytest.mark.parametrize("name", TRAINS)
@pytest.mark.parametrize("ends", ["WE", "EW"])
def test_a_run_agrees_with_a_fine_step_integration_of_its_forces(name, ends):
    columns = ("start_mi", "end_mi", "grade_pct", "speed_limit_mph")
    line = railway(
        links=[link(length_mi=30, speed_limit_mph=70)],
        profile=[{"link": "main", **dict(zip(columns, hill, strict=True))} for hill in HILLS],
        train_types=[train_type(name, **TRAINS[name], **GIVEN)],
        timetable=timetable(("X", name, ends, 0)),
    )
    hills = HILLS if ends == "WE" else [(30 - b, 30 - a, -grade, v) for a, b, grade, v in HILLS]
    (train,) = run(line).trains.itertuples()
    assert train.arrive_h == pytest.approx(integrate(TRAINS[name] | GIVEN, hills, 30, 70), rel=1e-3)
    assert train.delay_h == 0


def test_signal_spacing_does_not_change_a_free_run():
    def hours(spacing):
        heavy = [train_type("unit", **TRAINS["unit"])]
        one = timetable(("X", "unit", "WE", 0))
        return run(
            railway(train_types=heavy, timetable=one, signal_spacing_mi=spacing)
        ).trains.arrive_h[0]

    assert hours(0.5) == pytest.approx(hours(50), rel=2e-3)


def test_a_stop_costs_a_heavy_train_more_than_a_light_one():
    def loss(name):
        def hours(dwell_min):
            line = railway(
                links=[
                    link("a", "WM", 25, speed_limit_mph=50),
                    link("b", "ME", 25, speed_limit_mph=50),
                ],
                nodes=[{"node": "M", "dwell_min": dwell_min}],
                train_types=[train_type(name, **TRAINS[name], **GIVEN)],
                timetable=timetable(("X", name, "WE", 0)),
            )
            return run(line).trains.arrive_h[0] - dwell_min / 60

        train = TRAINS[name] | GIVEN
        in_theory = 2 * integrate(train, [], 25, 50) - integrate(train, [], 50, 50)
        assert hours(10) - hours(0) == pytest.approx(in_theory, rel=0.02)
        return in_theory

    assert loss("unit") > 2 * loss("passenger")


@pytest.mark.parametrize(
    ("passenger", "track_class", "mph"), [(False, 2, 25), (True, 2, 30), (False, 3, 40)]
)
def test_the_track_class_sets_the_speed_where_no_limit_is_given(passenger, track_class, mph):
    line = railway(
        links=[link(track_class=track_class)],
        train_types=[train_type("light", weight_tons=500, passenger=passenger)],
        timetable=timetable(("X", "light", "WE", 0)),
    )
    blocks = run(line, trace=True).occupancy
    assert 2.5 / blocks.enter_h.diff().min() == pytest.approx(mph, rel=1e-3)


def hump(grade_pct, miles):
    return {
        "profile": [{"link": "main", "start_mi": 14, "end_mi": 14 + miles, "grade_pct": grade_pct}],
        "train_types": [train_type("unit", **TRAINS["unit"])],
    }


def test_a_train_that_cannot_climb_is_refused_with_type_link_and_milepost():
    line = railway(**hump(2, 10), timetable=timetable(("X", "unit", "WE", 0)))
    with pytest.raises(
        InputError, match=r"type 'unit' is too heavy to climb link 'main'.*milepost 1[4-8]\.\d"
    ):
        run(line)


def test_a_train_is_never_stopped_where_it_cannot_restart():
    """It takes the hump at a run, though a siding and three signals stand on it."""
    trains = [(f"X{n}", "unit", ("WE", "EW")[n % 2], n * 0.12) for n in range(24)]
    line = railway(
        **hump(1.2, 2),
        sidings=sidings(5, 14.4, 24),
        timetable=timetable(*trains),
        signal_spacing_mi=0.5,
        incidents_per_1000_mi=60,
    )
    records = run(line)
    waits = records.waits[records.waits.train.str[1:].astype(int) % 2 == 0]
    # The train stands on enough of the hump not to restart while its head is here.
    assert not waits.at_mi.between(15, 16.3).any()
    assert waits.at_mi.between(10, 14).any()
    assert len(records.trains) == 24
