"""The steps of a routing scenario, behind the common interface."""

from dataclasses import replace

from calibrate.routing.model import FittedModel
from calibrate.routing.times import suits
from meetpass.workflow.kind import Kind
from meetpass.workflow.routing import calibration, planning, runs, simulation, verification
from meetpass.workflow.routing.checking import CheckedRoutes, check
from opt.routing.solve import METHODS
from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import carried_over
from scenarios.railway.reading import read_plan, read_railway
from sim.line.survey import survey_grades

KIND = Kind[Railway, Plan, FittedModel, CheckedRoutes, runs.RailwayRuns](
    read=lambda source: read_railway(source, survey_grades),
    read_plan=read_plan,
    saved_model=FittedModel,
    calibrate=calibration.calibrate,
    describe_model=calibration.describe_model,
    lacks_times=lambda railway: railway.settings.running_time == "simulated",
    keeps_own_times=lambda railway: railway.settings.running_time == "gorman",
    suits=suits,
    check=check,
    evaluate=planning.evaluate,
    methods=METHODS,
    optimize=planning.optimize,
    export=planning.export,
    carry=carried_over,
    follow=lambda own: replace(own, plan=carried_over(own, own.plan)) if own.plan else own,
    replications=runs.replications_of,
    is_random=lambda railway: railway.is_random,
    replicate=runs.simulate_plan,
    refine=verification.refine,
    describe_runs=simulation.describe_runs,
    describe_test=verification.describe_test,
    measure=simulation.measure,
    refit=verification.refit,
)
