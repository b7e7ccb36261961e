"""The steps of a freight scenario, behind the common interface."""

from dataclasses import replace

from calibrate.freight.model import FittedModel
from meetpass.workflow.freight import calibration, planning, runs, simulation, verification
from meetpass.workflow.freight.checking import CheckedTrips, check
from meetpass.workflow.freight.times import lacks_times
from meetpass.workflow.kind import Kind
from opt.freight.solve import METHODS
from scenarios.freight.carrying import carried_over
from scenarios.freight.model import Freight, Plan
from scenarios.freight.reading import read_freight, read_plan
from sim.line.survey import survey_grades

KIND = Kind[Freight, Plan, FittedModel, CheckedTrips, runs.FreightRuns](
    read=lambda source: read_freight(source, survey_grades),
    read_plan=read_plan,
    plan_tables=("plan", "blocks", "trips"),
    saved_model=FittedModel,
    calibrate=calibration.calibrate,
    describe_model=calibration.describe_model,
    lacks_times=lacks_times,
    fit_lacking=calibration.fit_lacking,
    simulates_without_times=False,
    check=check,
    evaluate=planning.evaluate,
    methods=METHODS,
    optimize=planning.optimize,
    export=planning.export,
    carry=carried_over,
    follow=lambda own: replace(own, trips=carried_over(own, own.today).trips) if own.today else own,
    replications=runs.replications_of,
    is_random=lambda own: bool(own.settings.yard_time_variation_pct) or own.railway.is_random,
    replicate=runs.simulate_plan,
    describe_runs=simulation.describe_runs,
    describe_test=verification.describe_test,
    measure=simulation.measure,
    refit=verification.refit,
)
