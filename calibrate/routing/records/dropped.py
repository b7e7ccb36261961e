"""The log of rows that data cleaning drops, with the reason for each."""

from dataclasses import dataclass, field

import pandas as pd

from calibrate.routing.records.clock import day_names

REASONS = {
    "repeated": "the same as an earlier row, so counted once",
    "superseded": "a later row gives other times for the same train and station",
    "cancelled": "marked as cancelled",
    "incomplete": "no train, date or station",
    "unreadable": "a date or time cannot be read",
    "clock_change": "in the hour that comes twice when the clocks go back, and could be either",
    "no_time": "no actual time",
    "out_of_order": "out of order with the train's other times",
    "alone": "the only timed station of its journey",
    "outlier": "the run to this station took far more or less time than is usual",
    "rare": "too few trains of its class ran the section to this station",
}


@dataclass
class Dropped:
    _parts: list[pd.DataFrame] = field(default_factory=list)
    _duplicates: list[pd.DataFrame] = field(default_factory=list)

    def drop(self, rows: pd.DataFrame, bad: pd.Series, reason: str) -> pd.DataFrame:
        """Log the `bad` rows under `reason`, and return the others."""
        self._parts.append(
            rows.loc[bad, ["file", "row", "train", "day", "station"]].assign(reason=reason)
        )
        return rows[~bad] if bad.any() else rows

    def drop_duplicates(
        self, rows: pd.DataFrame, calls: pd.Series, keep: str, reason: str
    ) -> pd.DataFrame:
        """Keep the "first" or "last" of the rows that have the same number in `calls`."""
        bad = calls.duplicated(keep=keep)
        kept = rows.index.to_series().groupby(calls).transform(keep)[bad]
        shown = ["file", "row", "train", "station", "arrival", "departure"]
        others = rows.loc[kept, shown].set_axis(kept.index).add_prefix("kept_")
        self._duplicates.append(rows.loc[bad, shown].join(others).assign(reason=reason))
        return self.drop(rows, bad, reason)

    def duplicates(self) -> pd.DataFrame:
        """Each row that `drop_duplicates` left out, beside the one that was kept."""
        return pd.concat(self._duplicates, ignore_index=True)

    def counts(self) -> dict[str, int]:
        found = pd.concat(self._parts)["reason"].value_counts()
        return {reason: int(found[reason]) for reason in REASONS if reason in found}

    def table(self) -> pd.DataFrame:
        rows = pd.concat(self._parts).sort_values(["file", "row"], ignore_index=True)
        named = rows.assign(day=day_names(rows["day"]), why=rows["reason"].map(REASONS))
        return named.rename(columns={"day": "date"})
