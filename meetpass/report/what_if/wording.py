"""A study's results in plain sentences."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from meetpass.report.summary import Figures, Sentences
from meetpass.report.words import money
from scenarios.words import count, listing

_MOST_TOLD = 4
_WIDE_PCT = 50
_UNITS = {"min": " min", "h": " h", "pct": "%"}


@dataclass(frozen=True)
class Terms:
    labels: Mapping[str, str]
    currency: str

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


def of_study(figures: Figures, table: pd.DataFrame, terms: Terms) -> Sentences:
    measure = figures["measure"]
    first, *others = table[table["measure"] == measure].to_dict("records")
    told = table[table["measure"].isin([measure, "cost"]) & (table["case"] != first["case"])]
    if len(others) <= _MOST_TOLD:
        sentences = [
            f"With {case}: {'; '.join(_difference(row, terms) for row in rows.to_dict('records'))}."
            for case, rows in told.groupby("case", sort=False)
        ]
    else:
        sentences = list(_range(others, terms))
    plans = "each with its own best plan" if figures["optimized"] else "with no new planning"
    low, high = table["replications"].min(), table["replications"].max()
    sentences.append(
        f"Differences are from {first['case']}, whose {terms.label(measure)} is "
        f"{terms.amount(measure, first['mean'])}. All ran {plans}, on the same random numbers, for "
        + f"{low} to " * int(low < high)
        + f"{count(int(high), 'replication')}."
    )
    return *sentences, *_cautions(figures, table)


def _difference(row: Mapping[str, Any], terms: Terms) -> str:
    measure, verdict = row["measure"], row["verdict"]
    words = f"{terms.label(measure)} {terms.amount(measure, row['mean'])}"
    if verdict == "the same" or pd.isna(verdict):
        return words + ", exactly the same" * (verdict == "the same")
    spread = f" (95% interval {terms.interval(row)})"
    words += f", {terms.change(measure, row['difference'])}"
    words += spread * (row["difference_low"] < row["difference_high"])
    return words + ", which is within the noise" * (verdict == "within the noise")


def _range(rows: list[dict[str, Any]], terms: Terms) -> Iterator[str]:
    least, most = (pick(rows, key=lambda row: row["mean"]) for pick in (min, max))
    measure = least["measure"]
    yield (
        f"Over {count(len(rows), 'case')}, {terms.label(measure)} runs from "
        f"{terms.amount(measure, least['mean'])} ({least['case']}) to "
        f"{terms.amount(measure, most['mean'])} ({most['case']})."
    )
    if noise := sum(row["verdict"] == "within the noise" for row in rows):
        yield f"For {noise} of them the difference is within the noise."


def _cautions(figures: Figures, table: pd.DataFrame) -> Iterator[str]:
    cases = figures["cases"]
    if full := [case["case"] for case in cases if case["saturated"]]:
        yield f"Saturated, so the figures grow with the time simulated: {listing(full, 4)}."
    if broken := [case["case"] for case in cases if case.get("status") == "infeasible"]:
        yield f"No plan was found that keeps every rule for {listing(broken, 4)}."
    if figures["precision_met"] is False:
        yield (
            "The precision asked for was not reached in the replications allowed: the widest "
            f"interval reaches {figures['precision_pct']:.2g}% each way."
        )
    elif figures["precision_pct"] > _WIDE_PCT and (table["verdict"] == "within the noise").any():
        yield "Some intervals are wide. More --replications, or --precision, would narrow them."
    if not figures["optimized"] and (table["verdict"] == "the same").all():
        yield "Nothing differs. A change that bears only on planning shows with --optimize."
