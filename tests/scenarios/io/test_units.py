import pandas as pd
import pytest

from scenarios.io.units import in_units, unit_variants


@pytest.mark.parametrize(
    ("column", "twin", "typed", "value"),
    [
        ("length_mi", "length_km", 160.9344, 100),
        ("length_ft", "length_m", 304.8, 1000),
        ("max_speed_mph", "max_speed_kmh", 80.4672, 50),
        ("weight_tons", "weight_t", 907.18474, 1000),
        ("power_hp", "power_kw", 745.699872, 1000),
        ("departure_h", "departure_min", 90, 1.5),
        ("dwell_min", "dwell_s", 90, 1.5),
        ("braking_mph_per_s", "braking_kmh_per_s", 1.609344, 1),
        ("upkeep_per_mi", "upkeep_per_km", 1000, 1609.344),
        ("upkeep_per_mgt_mi", "upkeep_per_mgt_km", 100, 160.9344),
    ],
)
def test_twins_follow_the_definitions_of_the_units(column, twin, typed, value):
    assert typed * unit_variants(column)[twin] == pytest.approx(value, rel=1e-12)


def test_results_are_converted_once():
    metric = in_units(pd.DataFrame({"length_mi": [100], "run_h": [2]}), metric=True)
    assert in_units(metric, metric=True).to_dict("list") == {"length_km": [160.9344], "run_h": [2]}
