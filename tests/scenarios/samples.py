"""A small scenario of each kind that fills every table, as rows of clean cells."""

import csv
import io
import json

NAMES = {"a": "West End", "b": "Mill", "c": "East", "one": "main", "two": "spur", "t": "freight"}

_LINES = {
    "sidings": "link,siding,start_mi,length_ft\n{one},S1,10.5,8000\n{one},S2,20.25,9500",
    "profile": "link,start_mi,end_mi,grade_pct\n{one},1,2.5,0.5\n{one},3,4,-0.25",
    "closures": "link,start_mi,end_mi,start_h,end_h,track\n{one},1,2,7.5,25.25,main",
    "nodes": "node,tracks,dwell_min\n{a},12,1.5\n{b},13,0",
    "barred": "link,type,direction\n{two},local,reverse",
}
_ROUTES = "origin,destination,type,trains_per_day,links\n"
_DEPARTURES = "train,type,origin,destination,departure_h\n"
_TRAINS = "train,type,links,stops,depart_h\nT1,{t},{one}>{two},{a}>{b}>{c},4"
_BLOCKS = "block,leg,train,from,to,depart_h,arrive_h\nB1,1,T1,{a},{c},4,16\nB2,1,T1,{b},{c},12,16"
_TABLES = {
    "routing": _LINES
    | {
        "links": "link,from,to,length_mi,speed_limit_mph,tie\n{one},{a},{b},30.5,50,wood\n"
        "{two},{b},{c},12.125,,concrete",
        "train_types": "type,priority,length_ft,weight_tons,power_hp,max_speed_mph,cost_per_hour,"
        "gorman_class,passenger\n{t},2,6325,16445,12900,50,1200.5,low,false\n"
        "local,1,850,610,4250,79,900,high,true",
        "demand": "origin,destination,type,trains_per_day\n{a},{c},{t},4\n{c},{a},{t},3\n"
        "{a},{b},local,2",
        "timetable": _DEPARTURES + "007,{t},{a},{c},7.5\nNA,{t},{c},{a},25.25",
        "daily": _DEPARTURES + "D1,local,{b},{a},6.75",
        "stops": "type,link,at_mi,dwell_min\nlocal,{one},5.5,2",
        "plan": _ROUTES + "{a},{c},{t},4,{one}>{two}\n{c},{a},{t},3,{two}>{one}\n"
        "{a},{b},local,2,{one}\n{b},{a},local,1,{one}",
        "pinned": _ROUTES + "{a},{c},{t},1,{one}>{two}",
    },
    "metro": {
        "segments": "from,to,length_km,run_min\n{a},{b},1.25,2.5\n{b},{c},2.125,3",
        "patterns": "pattern,stations,train_capacity\n{one},{a}>{b}>{c},1936\n{two},{a}>{b},",
        "demand": "origin,destination,passengers_per_hour,period\n{a},{c},16445,{t}\n"
        "{c},{b},40.5,{t}\n{a},{b},1200,late",
        "stations": "station,aliases,platform_capacity,walk_min\n{b},007>NA,8000,1.5\n{c},,,2",
        "periods": "period,hours\n{t},2.5\nlate,5",
        "plan": "pattern,trains\n{one},6\n{two},2",
    },
    "freight": _LINES
    | {
        "links": "link,from,to,length_mi,run_h\n{one},{a},{b},100.5,3.5\n{two},{b},{c},99.125,3",
        "train_types": "type,priority,length_ft,weight_tons,power_hp,max_speed_mph,cost_per_hour,"
        "max_cars,cost_per_train\n{t},2,6325,16445,12900,50,600,100,1400.5\n"
        "local,1,850,610,4250,79,900,,",
        "yards": "yard,classify_cars_per_period,block_tracks,classify_h,transfer_h,cost_per_car,"
        "cost_per_block,cost_per_transfer\n{a},1200,6,3.5,4,5.5,100,50\n{b},200,6,4,4,5,100,50\n"
        "{c},200,6,4,4,5,100,50",
        "shipments": "shipment,origin,destination,cars,ready_h,due_h\n007,{a},{c},30,0,72.5\n"
        "NA,{b},{c},20,7.5,25.25",
        "demand": "origin,destination,type,trains_per_day\n{a},{b},local,2",
        "services": _TRAINS,
        "plan": _TRAINS,
        "pinned": _TRAINS,
        "blocks": _BLOCKS,
        "pinned_blocks": _BLOCKS,
        "trips": "shipment,part,cars,leg,block,classify_start_h,depart_h,arrive_h\n"
        "007,1,30,1,B1,0,4,16\nNA,1,20,1,B2,8,12,16",
    },
}
SETTINGS = {
    "routing": {"kind": "routing", "running_time": "gorman", "signal_spacing_mi": 3.125},
    "metro": {"kind": "metro", "fleet": 9, "cost_per_train_hour": 1522.5},
    "freight": {"kind": "freight", "periods": 6, "period_h": 4, "stop_h": 4},
}
KINDS = tuple(SETTINGS)
PLAN_TABLES = {"routing": ["plan"], "metro": ["plan"], "freight": ["plan", "blocks", "trips"]}


def tables(kind, **names):
    return {
        name: [
            [cell.format(**NAMES | names) for cell in row.split(",")] for row in text.split("\n")
        ]
        for name, text in _TABLES[kind].items()
    }


def as_csv(rows, delimiter=",", **how):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **how).writerows(rows)
    return text.getvalue()


def as_toml(settings):
    return "".join(f"{k} = {json.dumps(v, ensure_ascii=False)}\n" for k, v in settings.items())


def save(folder, kind, form=as_csv, encoding="utf-8", settings=None, **names):
    """`form` turns the rows of a table into the text of its file."""
    folder.mkdir(exist_ok=True)
    files = {f"{name}.csv": form(rows) for name, rows in tables(kind, **names).items()}
    files["scenario.toml"] = as_toml(SETTINGS[kind] | (settings or {}))
    for name, text in files.items():
        (folder / name).write_bytes(text.encode(encoding))
    return folder


def model(kind, name="main", figure=0.5):
    """As `model.json` holds it, for one link or yard of this name."""

    def terms(*names):
        return [{"term": term, "value": figure, "std_error": None} for term in names]

    def fit(*names):
        errors = {"observations": 9, "r_squared": figure, "held_out_error": None}
        return {"coefficients": terms("intercept", *names)} | errors

    curve = {"coefficients": terms("constant"), "means": [[1, figure]], "held_out_error_h": figure}
    streams = dict.fromkeys(["free_h", "lone_delay_h", "following", "crossing"], [figure] * 2)
    function = {"interference_h": [[figure] * 2] * 2, "steepness": 0.5, "max_load": 1}
    family = {"links": [name], "coefficients": terms("meet"), "trains_per_day": [2, 30]}
    family |= {"held_out_error_pct": figure, "worst_held_out_error_pct": figure}
    parts = {
        "routing": {
            "types": [name],
            "families": [family | {"steepness": 0.5, "max_load": 1}],
            "per_link": {name: {"fitted_to": "0"} | streams | function},
        },
        "metro": {
            "dwell": fit("boardings_per_door", "alightings_per_door"),
            "wait": fit("mixing", "fullness"),
            "around": [{"pattern": name, "trains": 4}],
        },
        "freight": {
            "links": {name: {"fitted_to": "0", "free_run_h": figure, "delay": curve}},
            "yards": {name: {"fitted_to": "0", "time": curve, "most_cars": 90}},
            "slack": {"run_h": {name: figure}},
        },
    }
    return {"format": 1, "kind": kind} | parts[kind]
