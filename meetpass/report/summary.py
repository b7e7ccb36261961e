"""The sentences and facts that the answers of every kind share."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from meetpass.report.page import Fact
from meetpass.report.words import at_most, money
from scenarios.words import count

Figures = Mapping[str, Any]
"""As in `summary.json`."""
Sentences = tuple[str, ...]


@dataclass(frozen=True)
class Voice:
    """How one kind of scenario speaks of costs and rules."""

    span: str
    """What a cost is for, such as "a year"."""
    rules: Mapping[str, str]
    """For each rule, a template with the fields of a `Violation`."""
    currency: str = "$"
    baseline: str = "today's plan"

    def money(self, amount: float) -> str:
        return money(amount, self.currency)

    def search(self, cost: float | None, bound: float | None) -> str:
        if cost is None or not math.isfinite(cost):
            return "no plan yet"
        return self.money(cost) + (f", gap {max(cost / bound - 1, 0):.2%}" if bound else "")

    def breaks(self, figures: Figures, *, baseline: bool = False) -> Iterator[str]:
        """The first few rules that the plan, or the baseline, breaks: one of each sort first."""
        broken = figures.get("baseline_violations" if baseline else "violations") or []
        if broken:
            rules = [violation["rule"] for violation in broken]
            order = sorted(range(len(rules)), key=lambda k: rules.index(rules[k]) < k)
            said = list(dict.fromkeys(self.rules[rules[k]].format(**broken[k]) for k in order))
            shown, more = "; ".join(said[:3]), f"; and {len(said) - 3} more" * (len(said) > 3)
            whose = self.baseline[0].upper() + self.baseline[1:] if baseline else "The plan"
            yield f"{whose} breaks {count(len(said), 'rule')}: {shown}{more}."

    def against_baseline(self, figures: Figures) -> str:
        """The predicted cost, to follow "The plan"."""
        cost, baseline = figures["cost"], figures.get("baseline_cost")
        words = f"is predicted to cost {self.money(cost)} {self.span}"
        if not baseline:
            return words
        change = f"{self.money(abs(baseline - cost))} ({abs(baseline - cost) / baseline:.1%})"
        return f"{words}, {change} {'less' if cost <= baseline else 'more'} than {self.baseline}"

    def standing(self, figures: Figures) -> Iterator[str]:
        """How good the plan is, or what is wrong with it."""
        if figures.get("interrupted"):
            yield "The search was interrupted, and this is its best plan so far."
        if figures["status"] == "optimal":
            yield "On these times, it is proven that no plan costs less."
        elif figures.get("gap") is not None:
            yield (
                f"On these times no plan can cost less than {self.money(figures['bound'])}, so the "
                f"gap to the best is at most {at_most(figures['gap'])}."
            )
        yield from self.breaks(figures)
        yield from figures.get("diagnosis") or ()

    @staticmethod
    def no_plan(figures: Figures) -> Sentences:
        searched = "method" in figures and figures["violations"]
        return ("This method found no plan that keeps every rule.",) if searched else ()

    def saving(self, check: Figures, unchanged: bool) -> str:
        """From the figures of a verification."""
        cost, baseline = check["simulated_cost"], check.get("simulated_baseline_cost")
        if unchanged or baseline is None:
            same = f"The plan is {self.baseline}, so it saves nothing. " if unchanged else ""
            return f"{same}In simulation the plan costs {self.money(cost)} {self.span}."
        low, high = check["saving_ci95"]
        share = f" ({abs(baseline - cost) / baseline:.1%})" if baseline else ""
        interval = f" (95% interval of the saving: {self.money(low)} to {self.money(high)})"
        return (
            f"In simulation the plan {'saves' if cost <= baseline else 'loses'} "
            f"{self.money(abs(baseline - cost))} {self.span}{share} on {self.baseline}"
            f"{interval * (low < high)}.{' That is within the noise.' * (low < 0 < high)}"
        )

    @staticmethod
    def verdict(check: Figures, agreement: str) -> str:
        doubts = "; ".join(check["doubts"])
        return f"Unconfirmed: {doubts}." if doubts else f"Confirmed: {agreement}."

    def facts(self, figures: Figures) -> Iterator[Fact]:
        """The head of a plan's report."""
        check, baseline = figures.get("verification"), figures.get("baseline_cost")
        if check and "saving_ci95" in check:
            saving = check["simulated_baseline_cost"] - check["simulated_cost"]
            interval = " to ".join(map(self.money, check["saving_ci95"]))
            yield Fact("Simulated saving", self.money(saving), interval)
        elif baseline is not None:
            saving = baseline - figures["cost"]
            yield Fact("Predicted saving", self.money(saving), "not yet simulated")
        if check:
            tone = "bad" if check["doubts"] else "good"
            yield Fact(
                "Verdict", check["verdict"], f"after {count(check['rounds'], 'round')}", tone
            )
        beside = "" if baseline is None else f"; {self.baseline} {self.money(baseline)}"
        yield Fact("Predicted cost", self.money(figures["cost"]), self.span + beside)
        if figures["violations"]:
            yield Fact("Rules broken", str(len(figures["violations"])), "", "bad")
        elif "gap" in figures:
            yield Fact("Gap to the best plan", at_most(figures["gap"]), "at most")


def saturation(figures: Figures) -> Fact:
    """For the head of a simulation's report."""
    return Fact("Saturated", *(("yes", "", "bad") if figures["saturated"] else ("no", "", "good")))
