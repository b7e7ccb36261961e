"""The steps of a metro scenario, behind the common interface."""

from calibrate.metro.model import FittedModel
from meetpass.workflow.kind import Kind
from meetpass.workflow.metro import calibration, planning, runs, simulation, verification
from meetpass.workflow.metro.checking import CheckedServices, check
from opt.metro.solve import METHODS
from scenarios.metro.model import Metro, Plan
from scenarios.metro.reading import read_metro, read_plan

KIND = Kind[Metro, Plan, FittedModel, CheckedServices, runs.MetroRuns](
    read=read_metro,
    read_plan=read_plan,
    saved_model=FittedModel,
    calibrate=calibration.calibrate,
    describe_model=calibration.describe_model,
    check=check,
    evaluate=planning.evaluate,
    methods=METHODS,
    optimize=planning.optimize,
    export=planning.export,
    carry=lambda metro, plan: tuple(each for each in plan if each.pattern in metro.pattern_named),
    replications=lambda metro: metro.settings.replications,
    replicate=runs.simulate_plan,
    describe_runs=simulation.describe_runs,
    describe_test=verification.describe_test,
    measure=simulation.measure,
    refit=verification.refit,
)
