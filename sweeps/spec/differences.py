"""Why the trials of two sweeps cannot stand in one store."""

from typing import Any, Protocol

from sweeps.spec import axes
from walkers.model import Model
from walkers.rows.quantities import Readings
from walkers.walks.model import Walk

# The order in which keys are compared. One walk, or one way to read a graph, may have two names.
_FIRST = {"lattice": -3, "graph": -2, "start": -1, "walk": 1}


class Trials(Protocol):
    @property
    def model(self) -> Model: ...
    @property
    def readings(self) -> Readings: ...


def of_models(mine: Model, theirs: Model) -> str | None:
    if mine == theirs:
        return None
    is_annealed = mine is not mine.ordinary or theirs is not theirs.ordinary
    if is_annealed and mine.ordinary != theirs.ordinary:
        return of_models(mine.ordinary, theirs.ordinary)
    if isinstance(mine, Walk) and isinstance(theirs, Walk) and (what := mine.difference(theirs)):
        if what != "the code":
            return f"walk {mine.name} ran with other data: {what} in {theirs.name} is different"
        return (
            f"walk is {mine.name} as its attribute walk_source records it, and the code of "
            f"{theirs.name} is different (comments and layout do not count)"
        )
    if what := mine.medium.difference(theirs.medium):
        return what
    ours, other = (
        model.labels | model.keys | {"walk": model.labels["walk"]} for model in (mine, theirs)
    )
    is_same_name = mine.graph == theirs.graph and ours.get("start") == other.get("start")
    if is_same_name and mine.record.get("start_node") != theirs.record.get("start_node"):
        return (
            f"start is the node {ours['start']}, and the other graph gives that name to a "
            "different node: it has the same edges under other names"
        )
    keys = sorted(ours | other, key=lambda key: _FIRST.get(key, 0))
    for key in keys:
        if ours.get(key) != other.get(key):
            if key == "tails":
                return f"tails is {_tails(ours)}, not {_tails(other)}"
            return f"{key} is {ours.get(key, 'not set')}, not {other.get(key, 'left out')}"
    return f"model is {mine}, and {theirs} gives other trials"


def _tails(keys: dict[str, Any]) -> str:
    shown = [f"{name} = {_shown(tuple(edges))}" for name, edges in keys.get("tails", {}).items()]
    return shown[0] if shown else "left out"


def _by_key(readings: Readings) -> dict[str, Any]:
    found = {key: value for key, value in vars(readings).items() if key != "bins"}
    if found.pop("open_ended"):
        found["t"] = ()
    return found | {axes.BINS_OF + name: points for name, points in readings.bins}


def difference(mine: Trials, theirs: Trials) -> str | None:
    """The first difference, as "key is this, not that"."""
    if found := of_models(mine.model, theirs.model):
        return found
    others = _by_key(theirs.readings)
    for key, value in _by_key(mine.readings).items():
        if value != (other := others[key]):
            detail = ""
            if isinstance(value, tuple) and (apart := set(value) ^ set(other)):
                first = min(apart, key=lambda item: (isinstance(item, str), item))
                detail = f" ({first} is in only one of them)"
            return f"{key} is {_shown(value)}, not {_shown(other)}{detail}"
    return None


def _shown(value: bool | tuple) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if not value:
        return "left out"
    is_whole = all(isinstance(item, int) for item in value)
    text = axes.spelled(value) if is_whole else ", ".join(map(str, value))
    return f'"{text}"' if len(text) < 70 else f'"{text[:40]} ... {text[-20:]}"'
