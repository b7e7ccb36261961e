import pandas as pd
import pytest

import meetpass as mp
from tests.railways import FREIGHT, demand, link, train_type

QUICK = {"calibration_mixes": 24, "calibration_trains": 60, "days": 8, "replications": 4}


@pytest.fixture(scope="session")
def pair():
    """Two lines between two towns, the second a little longer: one-way working should pay."""
    links = [
        link(name, "WE", miles, siding_spacing_mi=12) for name, miles in (("old", 36), ("new", 37))
    ]
    kinds = [
        FREIGHT | {"gorman_class": "high"},
        train_type("slow", priority=2, max_speed_mph=35, gorman_class="low"),
    ]
    flows = demand(*((kind["type"], ends, 7) for kind in kinds for ends in ("WE", "EW")))
    tables = {"links": links, "train_types": kinds, "demand": flows}
    return mp.build(
        **{name: pd.DataFrame(rows) for name, rows in tables.items()}, name="Pair", **QUICK
    )


@pytest.fixture(scope="session")
def model(pair):
    return mp.calibrate(pair, workers=1)


@pytest.fixture
def folder(pair, tmp_path):
    pair.save(tmp_path / "pair")
    return tmp_path / "pair"
