"""Keep what this version saves, for later ones to open: python -m tests.releases.save

The scenarios are made up.
"""

import json
from pathlib import Path

import meetpass as mp
from meetpass.kinds import kind_named
from tests.odd_names import KINDS


def main():
    for kind, make in KINDS.items():
        scenario, folder = make(), Path(__file__).parent / mp.__version__ / kind
        scenario.save(folder / "scenario")
        result = mp.run(scenario, time_limit_s=2)
        result.save(folder / "planned", report=False)
        kept = {"model", *kind_named(kind).plan_tables}
        for file in (folder / "planned").iterdir():
            if file.stem not in kept:
                file.unlink()
        rows = {name: len(table) for name, table in scenario.tables().items()}
        expected = json.dumps({"rows": rows, "costs": result.costs}, indent=1)
        (folder / "expected.json").write_text(expected + "\n")


if __name__ == "__main__":
    main()
