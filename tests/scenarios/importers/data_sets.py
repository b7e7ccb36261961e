"""A small LinTim data set and a small OMX file, laid out as their makers' tools write them."""

import h5py
import numpy as np

LINTIM = {
    "basis/Config.cnf": 'setting-name; setting-value\ninclude; "../../Global-Config.cnf"\n'
    'ptn_name; "Toy #1"\nperiod_length; 1200\ntime_units_per_minute; 10 # tenths\n'
    "gen_conversion_length; 0.001\ngen_passengers_per_vehicle; 700\n"
    "ean_default_minimal_waiting_time; 5\nean_default_minimal_change_time; 30\n"
    'include_if_exists; "Private-Config.cnf"\n',
    "basis/Stop.giv": "# stop-id; short-name; long-name; x-coordinate; y-coordinate\n"
    "1; A; Ash; 0; 0\n2; B; Birch; 150; 0\n3; C; Cedar; 250; 0\n4; D; Dale; 150; 90\n",
    "basis/Edge.giv": "# edge-id; left-stop-id; right-stop-id; length; lower-bound; upper-bound\n"
    "1; 1; 2; 1500; 25; 30\n2; 3; 2; 1000.5; 20; 30\n3; 2; 4; 900; 15; 20\n",
    "basis/OD.giv": "#left-stop-id; right-stop-id; customers\n"
    "1; 1; 0\n1; 3; 200\n3; 1; 50.5\n4; 1; 80\n",
    "basis/Pool.giv": "# line-id; edge-order; edge-id\n"
    "1; 1; 2\n1; 2; 1\n2; 1; 3\n3; 2; 1\n3; 1; 3\n",
    "line-planning/Line-Concept.lin": "# line-id; edge-order; edge-id; frequency\n"
    "1; 1; 2; 12\n1; 2; 1; 12\n2; 1; 3; 8\n3; 1; 3; 0\n3; 2; 1; 0\n",
}


def lintim(folder, **changed):
    """A file is changed by its stem, in lower case. None leaves it out."""
    for name, text in LINTIM.items():
        text = changed.get(name.split("/")[1].split(".")[0].lower().replace("-", "_"), text)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if text is not None:
            (folder / name).write_text(text, encoding="utf-8")
    return folder


def omx(path, matrices, **lookups):
    with h5py.File(path, "w") as file:
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
        for name, trips in matrices.items():
            file.attrs["SHAPE"] = np.shape(trips)
            file.create_dataset(f"data/{name}", data=trips, compression="gzip", shuffle=True)
        for name, labels in lookups.items():
            texts = isinstance(labels[0], str)
            file[f"lookup/{name}"] = np.array([x.encode() for x in labels] if texts else labels)
    return path
