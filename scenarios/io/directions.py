"""Tell from the labels of a matrix whether its origins run down the side or across the top."""

import re
from typing import Literal

Axis = Literal["down", "across"]
End = Literal["origin", "destination"]

_ENDS: dict[End, str] = {
    "origin": "origin origins orig o from entry entries enter entering board boarding boardings "
    "departure departures origem origen origine desde von 起站 進站 进站 起點 起点 発駅",
    "destination": "destination destinations dest d to exit exits exiting alight alighting "
    "alightings arrival arrivals destino hasta nach 迄站 訖站 出站 終點 终点 着駅",
}
_AXES: dict[Axis, str] = {"down": "row rows down side ↓", "across": "column columns across top →"}
_END_OF = {word: end for end, words in _ENDS.items() for word in words.split()}
_AXIS_OF = {word: axis for axis, words in _AXES.items() for word in words.split()}
_FILLERS = {"station", "stations", "stop", "stops", "zone", "name", "code", "id", "total", "v"}


def words_of(label: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label.replace("->", "→"))
    return re.findall(r"[^\W_]+|[↓→]", spaced.casefold())


def ends_in(label: str) -> list[End]:
    """The ends of a trip that a label names: `Exit stations`, but not `Trips to work`."""
    words = [word for word in words_of(label) if word not in _FILLERS and word not in _AXIS_OF]
    return [_END_OF[word] for word in words] if all(word in _END_OF for word in words) else []


def origins_by(label: str, axis: Axis) -> Axis | None:
    """Where the origins are, going by a label that stands over the stations of `axis`.

    A label such as `Exits in rows` or `From →` says for itself which stations it means, and one
    such as `To \\ From` names those down the side first.
    """
    words = words_of(label)
    ends = ends_in(label)
    axes = [_AXIS_OF[word] for word in words if word in _AXIS_OF]
    named = [_END_OF[word] for word in words if word in _END_OF]
    if len(named) == len(axes) and (ends or len(set(axes)) == 2) and named:
        ends, axis = named, axes[0]
    elif len(set(ends)) == 2:
        axis = "down"
    if not ends:
        return None
    return axis if ends[0] == "origin" else other_axis(axis)


def other_axis(axis: Axis) -> Axis:
    return "across" if axis == "down" else "down"
