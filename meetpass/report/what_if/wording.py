"""A study's results in plain sentences."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from meetpass.report import verdict
from meetpass.report.reporter import formatter_of
from meetpass.report.summary import SummaryFormatter
from meetpass.report.words import money
from meetpass.studies.what_if.running import Comparison
from meetpass.workflow.verdict import Verdict
from scenarios.scenario import Scenario
from scenarios.words import count, listing

_MOST_TOLD = 4
_WIDE_PCT = 50
_UNITS = {"min": " min", "h": " h", "pct": "%"}
_LABELS = {
    "delay_min": "mean delay",
    "delay_cost": "yearly cost of delay",
    "journey_min": "mean journey",
    "wait_min": "mean wait",
    "left_behind_pct": "passengers left behind",
    "arrived_pct": "passengers who arrived",
    "dwell_h": "mean dwell",
    "missed_connections": "missed connections",
}


class Terms:
    """How to write the measures of a scenario."""

    def __init__(self, base: Scenario) -> None:
        said, punctual = formatter_of(base), "cars" if base.kind == "freight" else "daily trains"
        self.currency = said.currency
        self.labels = _LABELS | {"cost": said.cost_label, "on_time_pct": f"{punctual} on time"}

    def label(self, measure: str) -> str:
        name, _, part = measure.partition(":")
        return self.labels[name] + (f", {part}" if part else "")

    def unit(self, measure: str) -> str:
        name = measure.partition(":")[0]
        return self.currency if name.endswith("cost") else _UNITS.get(name.split("_")[-1], "")

    def amount(self, measure: str, value: float) -> str:
        if measure.partition(":")[0].endswith("cost"):
            return money(value, self.currency)
        return f"{value:,.{1 if abs(value) >= 100 else 2}f}{self.unit(measure)}".replace("-", "−")

    def change(self, measure: str, value: float) -> str:
        return "+" * (value > 0) + self.amount(measure, value).replace("%", " points")

    def interval(self, row: Mapping[str, Any]) -> str:
        ends = (row["difference_low"], row["difference_high"])
        return " to ".join(self.change(row["measure"], end) for end in ends)


def of_study(study: Comparison) -> Iterator[str]:
    figures, table, terms = study.figures, study.tables["differences"], Terms(study.base)
    said, measure = formatter_of(study.base), figures["measure"]
    first, *others = table[table["measure"] == measure].to_dict("records")
    if shortfalls := study.evidence[first["case"]].shortfalls:
        yield f"{first['case']} cannot carry all the traffic: {said.not_carried(shortfalls)}."
    steady = table[~table["saturated"] & (table["case"] != first["case"])]
    if len(others) <= _MOST_TOLD:
        for case, rows in steady[steady["measure"].isin([measure, "cost"])].groupby(
            "case", sort=False
        ):
            told = (_difference(row, terms) for row in rows.to_dict("records"))
            yield f"With {case}: {'; '.join(told)}."
    elif len(steady):
        yield from _range([row for row in others if not row["saturated"]], terms)
    yield from _of_cases(study, said)
    plans = "each with its own best plan" if figures["optimized"] else "with no new planning"
    low, high = table["replications"].min(), table["replications"].max()
    whose = f", whose {terms.label(measure)} is {terms.amount(measure, first['mean'])}"
    yield (
        (
            f"No differences from {first['case']} are stated"
            if first["saturated"]
            else f"Differences are from {first['case']}{whose}"
        )
        + f". All ran {plans}, on the same random numbers, for "
        + f"{low} to " * int(low < high)
        + f"{count(int(high), 'replication')}."
    )
    yield from _cautions(figures, table)


def _of_cases(study: Comparison, said: SummaryFormatter) -> Iterator[str]:
    """What is wrong with the first few cases. The table has all."""
    first, sentences = next(iter(study.evidence)), []
    for case, found in study.evidence.items():
        if study.figures["optimized"]:
            if doubts := verdict.doubts(said, Verdict(found)):
                sentences.append(f"The plan for {case} is unconfirmed: {'; '.join(doubts)}.")
        elif found.shortfalls and case != first:
            sentences.append(
                f"With {case}, not all is carried: {said.not_carried(found.shortfalls)}."
            )
        else:
            rest = [each for each in found.violations if each not in found.shortfalls]
            sentences += said.broken(f"The plan of {case}", rest)
        if found.closure_cost is not None:
            sentences.append(verdict.closures(said, found.closure_cost, f"The closures of {case}"))
    yield from sentences[: 2 * _MOST_TOLD]
    if len(sentences) > 2 * _MOST_TOLD:
        yield "For the other cases, see differences.csv."


def _difference(row: Mapping[str, Any], terms: Terms) -> str:
    measure, way = row["measure"], row["verdict"]
    words = f"{terms.label(measure)} {terms.amount(measure, row['mean'])}"
    if not row["comparable"] or pd.isna(way):
        return words
    if way == "the same":
        return words + ", exactly the same"
    spread = f" (95% interval {terms.interval(row)})"
    words += f", {terms.change(measure, row['difference'])}"
    words += spread * (row["difference_low"] < row["difference_high"])
    return words + ", which is within the noise" * (way == "within the noise")


def _range(rows: list[dict[str, Any]], terms: Terms) -> Iterator[str]:
    least, most = (pick(rows, key=lambda row: row["mean"]) for pick in (min, max))
    measure = least["measure"]
    yield (
        f"Over {count(len(rows), 'case')}, {terms.label(measure)} runs from "
        f"{terms.amount(measure, least['mean'])} ({least['case']}) to "
        f"{terms.amount(measure, most['mean'])} ({most['case']})."
    )
    if noise := sum(row["comparable"] and row["verdict"] == "within the noise" for row in rows):
        yield f"For {noise} of them the difference is within the noise."


def _cautions(figures: Mapping[str, Any], table: pd.DataFrame) -> Iterator[str]:
    cases = figures["cases"]
    if full := [case["case"] for case in cases if case["saturated"]]:
        yield f"Saturated, so the figures grow with the time simulated: {listing(full, 4)}."
    if broken := [case["case"] for case in cases if case.get("status") == "infeasible"]:
        yield f"No plan was found that keeps every rule for {listing(broken, 4)}."
    if figures.get("precision_met") is False:
        yield (
            "The precision asked for was not reached in the replications allowed: the widest "
            f"interval reaches {figures['precision_pct']:.2g}% each way."
        )
    elif figures["precision_pct"] > _WIDE_PCT and (table["verdict"] == "within the noise").any():
        yield "Some intervals are wide. More --replications, or --precision, would narrow them."
    if not figures["optimized"] and (table["verdict"] == "the same").all():
        yield "Nothing differs. A change that bears only on planning shows with --optimize."
