"""Check that the rows dropped as repeated or superseded said nothing that the others do not."""

from collections.abc import Iterator, Mapping

import pandas as pd

from calibrate.routing.records.columns import ACTUAL, DELAYS, header_role
from calibrate.routing.records.corrections import MAX_CORRECTED_SHARE
from calibrate.routing.records.reading import FileCalls
from scenarios.faults import Fault, InputError
from scenarios.words import count, listing

_FEW = 3
"""So few rows could be corrections, whatever their share."""
_MOST_MARKS = 5
_MOSTLY = 0.9


def check_duplicates(
    duplicates: pd.DataFrame, files: Mapping[str, FileCalls], stations: pd.Series
) -> Iterator[str]:
    """Note the unused columns in which they differ. Raises `InputError` if they seem events.

    `stations` has the station of each call that is kept.
    """
    pairs = duplicates[duplicates["file"] == duplicates["kept_file"]]
    superseded = duplicates.loc[duplicates["reason"] == "superseded", "station"].value_counts()
    many = superseded.sum() > max(MAX_CORRECTED_SHARE * len(stations), _FEW)
    doubled = superseded[superseded > _FEW] / stations.value_counts()
    if names := doubled.index[doubled > 0.5].tolist():
        yield (
            f"Most calls at {listing(names)} have several rows, of which only the last is used. If "
            "they are arrivals and departures, add a column named event that says so."
        )
    for (file, reason), own in pairs.groupby(["file", "reason"], sort=False):
        unused = files[file].ignored.drop(columns=[*filter(_is_delay, files[file].ignored)])
        marks = {**dict(unused.items()), **dict(files[file].events.items())}
        differs = pd.DataFrame(
            {
                header: cells.cat.codes[own["row"]].to_numpy()
                != cells.cat.codes[own["kept_row"]].to_numpy()
                for header, cells in marks.items()
            },
            index=own.index,
            dtype=bool,
        )
        if many and reason == "superseded":
            _refuse_unmarked_events(file, own, marks, differs, files[file])
        if (differing := differs.any(axis="columns")).any():
            first, headers = own[differing].iloc[0], differs.columns[differs.any()]
            taken = "counted once" if reason == "repeated" else "taken to be corrected by it"
            yield (
                f"{file}: {count(differing.sum(), 'row')} with the train and station of another, "
                f"but not its {listing([f'{name!r}' for name in headers])}, "
                f"{'is' if differing.sum() == 1 else 'are'} {taken}, as row {first['row']} is with "
                f"row {first['kept_row']}. If they are different trains, give them different names."
            )


def _is_delay(header: str) -> bool:
    """A delay beside actual times says nothing more."""
    return getattr(header_role(header), "role", None) in DELAYS


def _refuse_unmarked_events(
    file: str,
    pairs: pd.DataFrame,
    marks: Mapping[str, pd.Series],
    differs: pd.DataFrame,
    read: FileCalls,
) -> None:
    first = pairs.iloc[0]
    twice = f"most calls have two rows, as train '{first['train']}' has at {first['station']}"
    for header, cells in marks.items():
        if differs[header].mean() > _MOSTLY and cells.nunique() <= _MOST_MARKS:
            pair = pairs[differs[header]].iloc[0]
            ours, theirs = cells[pair["row"]], cells[pair["kept_row"]]
            problem = f"{twice}, and it is not known what '{ours}' and '{theirs}' mean"
            fix = (
                "write them as arrival and departure if they are; or name the trains apart if they "
                "are two; or keep one kind of row"
            )
            raise InputError(Fault(file, problem, fix, int(pair["row"]), header))
    hours, kept_h = (
        pairs[f"{side}arrival"].fillna(pairs[f"{side}departure"]) for side in ("", "kept_")
    )
    # Reports that correct each other go either way, but no departure is before its arrival.
    one_time = not {*ACTUAL} <= read.columns.keys()
    if one_time and pairs["kept_row"].is_unique and ((kept_h - hours) % 24 < 12).all():
        problem = f"{twice}, and no column says which is the arrival and which the departure"
        fix = "add a column named event that does, or else keep one row for each call"
        raise InputError(Fault(file, problem, fix, int(first["row"])))
