"""A small metro, given as a planner would give it."""

from scenarios.io.sources import open_source
from scenarios.metro.reading import read_metro

FILES = {
    "segments": "from,to,length_km,run_min\nAsh,Birch,1,2\nBirch,Cedar,2,3\n",
    "patterns": "pattern,stations\nfull,Ash>Birch>Cedar\nshort,Ash>Birch\n",
    "demand": "origin,destination,passengers_per_hour\nAsh,Cedar,100\nCedar,Birch,40\n",
}


def metro_in(path, toml="", **tables):
    """`toml` is added to the settings; a table is text, or None to leave it out."""
    (path / "scenario.toml").write_text(f'kind = "metro"\n{toml}', encoding="utf-8")
    for name, text in (FILES | tables).items():
        if text is not None:
            (path / f"{name}.csv").write_text(text, encoding="utf-8")
    return read_metro(open_source(path))


def trips_of(metro, period=None):
    rows = (row for row in metro.demand if row.period == period)
    return {(row.origin, row.destination): row.passengers_per_hour for row in rows}


def noted(metro, words):
    return any(words in note for note in metro.notes)
