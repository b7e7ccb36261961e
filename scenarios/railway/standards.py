"""Published figures that fill in what a scenario leaves out."""

from scenarios.railway.rows import Link

# US Federal Railroad Administration limits for track classes 1 to 9, mph. Freight has no limit
# of its own above class 5, so it keeps that one.
_FREIGHT_MPH = (10, 25, 40, 60, 80, 80, 80, 80, 80)
_PASSENGER_MPH = (15, 30, 60, 80, 90, 110, 125, 160, 200)

# US dollars per mile and year for track classes 2 to 5 (Hsu 2010, Table 3-7): first per million
# gross tons, then fixed.
_UPKEEP = {
    ("wood", "light"): ((474.2, 619.4, 773.3, 892.2), (17082, 19196, 20777, 24489)),
    ("wood", "moderate"): ((499.3, 651.0, 811.7, 935.9), (16574, 18784, 21134, 22925)),
    ("wood", "severe"): ((542.9, 703.6, 873.9, 1005.6), (16813, 19155, 21644, 23545)),
    ("concrete", "light"): ((406.8, 550.9, 703.7, 821.6), (17182, 19279.5, 21510, 23208)),
    ("concrete", "moderate"): ((423.7, 575.3, 736.9, 858.7), (17100, 19361, 21790, 23546)),
    ("concrete", "severe"): ((471.9, 627.2, 791.8, 919.0), (17526, 19789, 22195, 24029)),
}
UPKEEP_CLASSES = range(2, 6)


def class_speed_mph(link: Link, passenger: bool) -> float:
    return (_PASSENGER_MPH if passenger else _FREIGHT_MPH)[link.track_class - 1]


def upkeep_rates(link: Link) -> tuple[float, float]:
    """Yearly maintenance of one mile: α per million gross tons, and the fixed β.

    A track class outside the table takes the rates of the nearest class in it.
    """
    per_mgt, fixed = _UPKEEP[link.tie, link.curvature]
    column = min(max(link.track_class, UPKEEP_CLASSES[0]), UPKEEP_CLASSES[-1]) - UPKEEP_CLASSES[0]
    return (
        per_mgt[column] if link.upkeep_per_mgt_mi is None else link.upkeep_per_mgt_mi,
        fixed[column] if link.upkeep_per_mi is None else link.upkeep_per_mi,
    )
