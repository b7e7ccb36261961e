"""The sentences about a plan that every kind shares."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass

from meetpass.kinds import SomePlan
from meetpass.report.words import at_most, money
from meetpass.workflow.outcomes import Figures
from opt.results import Violation
from scenarios.words import count

Sentences = Iterable[str]


@dataclass(frozen=True, kw_only=True)
class SummaryFormatter:
    """How one kind of scenario speaks of costs and rules."""

    span: str
    """What a cost is for, such as "a year"."""
    rules: Mapping[str, str]
    """For each rule, a template with the fields of a `Violation`."""
    shortfalls: Mapping[str, str]
    """Likewise for traffic that is not carried. `excess` is how far the value is from the limit."""
    cost_label: str
    currency: str = "$"
    baseline: str = "today's plan"

    def money(self, amount: float) -> str:
        return money(amount, self.currency)

    def search(self, cost: float | None, bound: float | None) -> str:
        if cost is None or not math.isfinite(cost):
            return "no plan yet"
        return self.money(cost) + (f", gap {max(cost / bound - 1, 0):.2%}" if bound else "")

    def broken(self, whose: str, violations: Sequence[Violation]) -> Iterator[str]:
        """The first few broken rules: one of each sort first."""
        if said := _worded(violations, self.rules):
            yield f"{whose} breaks {count(len(said), 'rule')}: {_first(said, 3)}."

    def breaks(self, figures: Figures, *, baseline: bool = False) -> Iterator[str]:
        listed = figures.get("baseline_violations" if baseline else "violations", ())
        whose = self.baseline.capitalize() if baseline else "The plan"
        return self.broken(whose, [Violation(**each) for each in listed])

    def not_carried(self, shortfalls: Sequence[Violation]) -> str:
        return _first(_worded(shortfalls, self.shortfalls), 2)

    def against_baseline(self, planned: SomePlan) -> str:
        """The predicted cost, to follow "The plan"."""
        cost, baseline = planned.figures["cost"], planned.figures.get("baseline_cost")
        words = f"is predicted to cost {self.money(cost)} {self.span}"
        if not (baseline and planned.comparable) or planned.unchanged:
            return words
        change = f"{self.money(abs(baseline - cost))} ({abs(baseline - cost) / baseline:.1%})"
        return f"{words}, {change} {'less' if cost <= baseline else 'more'} than {self.baseline}"

    def standing(self, figures: Figures) -> Iterator[str]:
        """How good the plan is, or what is wrong with it."""
        if figures["status"] == "optimal":
            yield "On these times, it is proven that no plan costs less."
        elif figures.get("gap") is not None:
            yield (
                f"On these times no plan can cost less than {self.money(figures['bound'])}, so the "
                f"gap to the best is at most {at_most(figures['gap'])}."
            )
        if failure := figures.get("solver_failure"):
            yield f"The solver {failure}, and this is the best plan so far."
        if figures.get("timed_out_early"):
            yield (
                "Time ran out before the search improved on its first plan; setting up took "
                f"{figures['setup_seconds']:.1f} s. Give it a longer --time-limit."
            )
        yield from self.breaks(figures)
        yield from figures.get("diagnosis", ())


def _worded(violations: Sequence[Violation], templates: Mapping[str, str]) -> list[str]:
    """An infinite value, such as the headway of no trains, has a template of its own."""
    rules = [each.rule for each in violations]
    ordered = sorted(enumerate(violations), key=lambda pair: rules.index(pair[1].rule) < pair[0])
    said = (
        templates["infinite" if each.value == math.inf else each.rule].format(
            **asdict(each), excess=abs(each.value - each.limit)
        )
        for _, each in ordered
    )
    return list(dict.fromkeys(said))


def _first(phrases: list[str], most: int) -> str:
    return "; ".join(phrases[:most]) + f"; and {len(phrases) - most} more" * (len(phrases) > most)
