"""Each group of parameters reaches the search that it tunes."""

from dataclasses import replace
from functools import cache

import pytest

from opt.freight.parameters import DEFAULT_PARAMETERS, ServiceMoveWeights
from scenarios.freight.generating import generate
from tests.opt.freight.cases import solved


def changed(parameters, group, **changes):
    return replace(parameters, **{group: replace(getattr(parameters, group), **changes)})


def brief():
    """So little effort that no method reaches the optimum, where all searches would look alike."""
    parameters = DEFAULT_PARAMETERS
    for group, changes in {
        "sequential": {"moves_per_shipment": 5, "min_moves": 1},
        "auto": {
            "first_moves_per_shipment": 5,
            "min_moves": 1,
            "round_growth": 1,
            "max_idle_rounds": 1,
            "mip_max_variables": 0,
            "neighbourhood_widths": (),
        },
        "bound": {"static_steps": 20, "max_trains": 0},
        "slope_scaling": {"max_iterations": 2, "max_idle_phases": 1, "max_idle_restarts": 1},
    }.items():
        parameters = changed(parameters, group, **changes)
    return parameters


def course(method, parameters):
    """The plan, and every cost and bound on the way to it."""
    solution, _ = solved(generate(5, 15, seed=1, periods=3), method, parameters=parameters)
    return solution.plan, solution.history.drop(columns="seconds").to_csv()


@cache
def usual_course(method):
    return course(method, brief())


@pytest.mark.parametrize("method", ["sequential", "auto", "bss", "dss"])
def test_the_same_parameters_give_the_same_search(method):
    assert course(method, brief()) == usual_course(method)


@pytest.mark.parametrize(
    ("method", "group", "changes"),
    [
        ("sequential", "sequential", {"moves_per_shipment": 0}),
        ("auto", "auto", {"first_moves_per_shipment": 0}),
        ("auto", "annealing", {"initial_temperature": 50}),
        ("auto", "moves", {"max_related_shipments": 0}),
        ("auto", "move_weights", {"drop": 1000}),
        ("auto", "bound", {"first_step_size": 0.1}),
        ("bss", "slope_scaling", {"max_pricing_rounds": 0}),
        ("dss", "tabu", {"base_iterations": 0, "iterations_per_block": 0}),
    ],
)
def test_a_changed_parameter_changes_the_search(method, group, changes):
    assert course(method, changed(brief(), group, **changes)) != usual_course(method)


def test_the_radius_limits_what_ellipsoidal_search_can_change():
    searching = changed(brief(), "auto", first_moves_per_shipment=0, neighbourhood_widths=(1,))
    assert course("auto", changed(searching, "ellipsoidal", radius=0)) != course("auto", searching)


@pytest.mark.parametrize("weights", [[0] * 9, [-1]])
def test_move_weights_that_cannot_be_drawn_from_are_refused(weights):
    with pytest.raises(ValueError, match="move weight"):
        ServiceMoveWeights(*weights)
