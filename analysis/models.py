"""Which model a dataset holds, and the table of the exact values and theories that hold for it.

The model is read from coordinates, which outlive a CSV file and `xr.concat`. Without any it is the
plain walk on the hypercubic lattice.
"""

import enum
import json
from typing import NamedTuple

import numpy as np
import xarray as xr

from walkers import choose
from walkers.media.catalogue import MEDIA
from walkers.media.medium import Medium
from walkers.names import (
    GRAPH,
    HYPERCUBIC,
    ORIGIN,
    PLAIN,
    REALISATION,
    REALISATION_LABEL,
    walk_title,
)
from walkers.user_code.walk import WITH_PLAIN_WALKERS, Walk

GASKET, CTRW = "sierpinski", "ctrw"


class Theory(enum.Enum):
    EXPANSION = "the series and the finite-t curve, with the lattice's constants in theory/tail.py"
    PAPER = "the paper's other closed forms and its snapshots, which are for Z^d"
    FRACTAL = "the expansion with the medium's own exponents"
    LOG_PERIODIC = "the gasket's oscillation, and its radius in hops, which oscillates less"
    COVER = "the cover time of a large torus"
    WAITING_TIMES = "the law of the times between one walker's new sites"
    MEAN_WAIT = "the mean of those times, against S"


class Known(NamedTuple):
    """What is known of plain walkers on a medium."""

    exact: tuple[str, ...] = ()  # the variables that have exact values
    theories: tuple[Theory, ...] = ()
    lacking: str = ""  # what `check` says of the other variables


class KnownRecords(NamedTuple):
    """What is known of a walk's records. It holds wherever the mean of S is exact."""

    exact: tuple[str, ...] = ()
    diffusive: tuple[str, ...] = ()  # those that grow as t on a regular lattice
    jagged: tuple[str, ...] = ()  # those that are no smooth function of t


class KnownTally(NamedTuple):
    """What is known of a shipped walk's tally."""

    meaning: str = ""  # for a report
    x: str = ""  # the labels of a figure's axes
    y: str = ""
    law: Theory | None = None


_MEANS = ("S_mean", "R_outer_mean", "t_passage_mean", "passage_survival_mean")
_NO_VARIANCE = "S_var has an exact value on the hypercubic lattice only."
_ON_CLUSTER = "On a percolation cluster, only the mean of S has an exact value."
_LATTICE = Known((*_MEANS, "S_plus_mean"), (Theory.EXPANSION,), _NO_VARIANCE)
_FINITE = Known(
    ("S_mean", "t_cover_mean", "t_hit_mean", "cover_survival_mean", "hit_survival_mean"),
    lacking="On a finite medium, variances, radii and passage times have no exact values.",
)

# The table. A medium or a walk needs a row only if something is known of it.
_ON_MEDIUM = {
    HYPERCUBIC: Known(
        (*_LATTICE.exact, "S_var", "hit_survival_mean", "ln_survival", "ln_probability"),
        (Theory.EXPANSION, Theory.PAPER),
    ),
    "triangular": _LATTICE,
    "honeycomb": _LATTICE,
    "bcc": _LATTICE,
    "fcc": _LATTICE,
    GASKET: Known(_LATTICE.exact, (Theory.FRACTAL, Theory.LOG_PERIODIC), _NO_VARIANCE),
    "percolation": Known(theories=(Theory.FRACTAL,)),
    "torus": _FINITE._replace(theories=(Theory.COVER,)),
    "box": _FINITE,
    GRAPH: _FINITE,
}
_OF_WALK = {
    CTRW: KnownRecords(("msd_mean",)),
    "common": KnownRecords(("S_common_mean", "S_exactly_mean")),
    "displacement": KnownRecords(
        ("msd_mean", "at_start_mean"), diffusive=("msd_mean",), jagged=("at_start_mean",)
    ),
}
_TALLIES = {
    "discovery": {
        "tau": KnownTally(
            "It is the time from one new site to the next. All of a trial's waits that begin by "
            "the last t are pooled. On the line an even time needs a crossing of the territory, "
            "and is rare, so narrow bins zigzag.",
            r"time between new sites, $\tau$",
            law=Theory.WAITING_TIMES,
        ),
        "wait": KnownTally(
            "It is the time from the S-th site to the next, as far as every trial got.",
            "sites visited, $S$",
            r"mean waiting time, $\langle \tau_S \rangle$",
            law=Theory.MEAN_WAIT,
        ),
    },
}


def lattices_with(entry: str | Theory) -> list[str]:
    """The media with no end on which this variable is exact, or this theory holds."""
    return [
        name
        for name, known in _ON_MEDIUM.items()
        if entry in (*known.exact, *known.theories) and not ModelKind(name).is_finite
    ]


class ModelKind(NamedTuple):
    lattice: str = HYPERCUBIC
    walk: str = PLAIN
    traps: bool = False
    start: str = ""  # on a finite medium
    is_family: bool = False  # of graphs
    tails: str = ""  # the quantity whose tails the dataset holds
    has_realisations: bool = False  # whether each cell has one draw of the disorder

    @property
    def annealed(self) -> str:
        """The main variable of a dataset of traps or tails, and else empty."""
        if self.tails:
            return "ln_probability"
        return "ln_survival" if self.traps else ""

    @property
    def is_graph(self) -> bool:
        """If so, it has no d, no positions and no `medium`."""
        return self.lattice == GRAPH

    @property
    def medium(self) -> Medium:
        return MEDIA[self.lattice]

    @property
    def is_finite(self) -> bool:
        return self.is_graph or self.medium.is_finite

    @property
    def is_plain(self) -> bool:
        return self.walk == PLAIN

    @property
    def walks_plainly(self) -> bool:
        """Whether its walkers are plain ones, whatever else they record."""
        return self.is_plain or self.walk in WITH_PLAIN_WALKERS

    @property
    def names(self) -> list[str]:
        """The names of its medium and its walk, unless they are the defaults."""
        return [name for name in (self.lattice, self.walk) if name not in (HYPERCUBIC, PLAIN)]

    @property
    def parameters(self) -> list[str]:
        """The parameters that an analysis may read: the medium's, and those of exact records."""
        names = [] if self.is_graph else list(self.medium.defaults(self.medium.dimensions[0]))
        if self.records.exact:
            names += choose.spec(walk=self.walk).parameters
        return names

    @property
    def has_parameters(self) -> bool:
        """Whether the model may have parameters. If so, any further dimension is read as one."""
        return not self.is_plain or self.is_family or bool(self.parameters)

    @property
    def known(self) -> Known:
        found = _ON_MEDIUM.get(self.lattice, Known())
        if not self.has_realisations:
            return Known() if self.is_family else found
        if self.is_plain and not self.is_graph and self.medium.is_cluster:
            return found._replace(exact=("S_mean",), lacking=_ON_CLUSTER)
        return found

    @property
    def records(self) -> KnownRecords:
        return _OF_WALK.get(self.walk, KnownRecords())

    def tally(self, name: str) -> KnownTally:
        return _TALLIES.get(self.walk, {}).get(name, KnownTally())

    def has_exact(self, variable: str) -> bool:
        if variable in self.records.exact:
            variable = "S_mean"
        is_known = self.walks_plainly or (self.walk == CTRW and variable == "S_mean")
        return is_known and variable in self.known.exact

    def has_theory(self, theory: Theory) -> bool:
        return self.walks_plainly and theory in self.known.theories

    def is_fitted_by(self, theory: Theory) -> bool:
        """The fits take only the plain walk's own stores, which have no further parameters."""
        return self.is_plain and not self.annealed and self.has_theory(theory)

    def __str__(self) -> str:
        graphs = "a family of graphs" if self.is_family else "a graph"
        medium = graphs if self.is_graph else self.medium.title
        if self.annealed:
            ordinary = self._replace(traps=False, tails="")
            if self.tails:
                return f"the tails of {self.tails} for {ordinary}"
            return f"trapping for {ordinary}" if self.names else "trapping"
        if self.is_plain:
            return medium
        if self.lattice == HYPERCUBIC:
            return walk_title(self.walk)
        return f"{walk_title(self.walk)} on {medium}"


def _label(ds: xr.Dataset, name: str, default: str) -> str:
    values = np.ravel(ds[name].values if name in ds.variables else [])
    texts = (x.decode() if isinstance(x, bytes) else x for x in set(values.tolist()))
    found = sorted(text for text in texts if isinstance(text, str) and text)
    if len(found) > 1:
        raise ValueError(
            f"The dataset mixes more than one {name}: {', '.join(found)}. Select one of them."
        )
    return found[0] if found else default


def _start(ds: xr.Dataset) -> str:
    """The start as text. A CSV table may have turned a node's name into a number."""
    if "start" in ds.variables:
        names = xr.Dataset({"start": ds["start"].variable.astype(str)})
        return _label(names.where(ds["start"].variable.notnull(), ""), "start", "")
    return json.loads(ds.attrs.get("sweep", "{}")).get("start", ORIGIN)


def _is_family(ds: xr.Dataset) -> bool:
    """One graph has the coordinate `sites`. That decides where a table has lost the attributes."""
    return "graph_source" in ds.attrs or not ("graph_digest" in ds.attrs or "sites" in ds.variables)


def _tails(ds: xr.Dataset) -> str:
    """The quantity whose bins `ln_probability` is over. A parameter's name may end in _bin too."""
    if "ln_probability" not in ds.data_vars:
        return ""
    names = [str(x).removesuffix("_bin") for x in ds.variables if str(x).endswith("_bin")]
    named = [x for x in names if x in json.loads(ds.attrs.get("sweep", "{}")).get("tails", ())]
    return (named or names or ["S"])[-1]


def _has_realisations(ds: xr.Dataset, may_be_parameter: bool) -> bool:
    """A walk or a family may have a parameter of that name. In a table, that is what it is."""
    if REALISATION not in ds.variables:
        return False
    is_marked = ds.variables[REALISATION].attrs.get("long_name") == REALISATION_LABEL
    is_key = "realisations" in json.loads(ds.attrs.get("sweep", "{}"))
    return is_marked or is_key or not may_be_parameter


def model_of(ds: xr.Dataset) -> ModelKind:
    if not isinstance(ds, xr.Dataset):
        return ModelKind()  # for `gridded` to refuse
    # The attributes stand in for coordinates that were dropped.
    lattice = str(ds.attrs.get("lattice", "")).partition(",")[0]
    lattice = _label(ds, "lattice", lattice if lattice in (*MEDIA, GRAPH) else HYPERCUBIC)
    walk = _label(ds, "walk", "of this store" if "walk_source" in ds.attrs else PLAIN)
    lattice = lattice if lattice == GRAPH else choose.lattice_name(lattice)
    start = _start(ds) if ModelKind(lattice).is_finite else ""
    is_family = lattice == GRAPH and _is_family(ds)
    # A walk or a family may have a parameter of this name, which is a coordinate.
    traps = "ln_survival" in (ds.variables if walk == PLAIN and not is_family else ds.data_vars)
    is_fixed = _has_realisations(ds, walk != PLAIN or is_family)
    return ModelKind(lattice, walk, traps, start, is_family, _tails(ds), is_fixed)


def _recorded_walk(ds: xr.Dataset) -> Walk:
    """Its text is only read, and never run."""
    own = {"walk": "", "source": str(ds.attrs.get("walk_source", "")), "parameters": {}}
    return Walk.from_json(own | {"values": {}}, trusted=False, version="")


def stops_itself(ds: xr.Dataset) -> bool:
    """Whether the walk calls `stop`, so that its S is a final territory."""
    return _recorded_walk(ds).may_stop


def has_clock(ds: xr.Dataset) -> bool:
    """Whether the walk gives waits, so that t is no number of steps."""
    return model_of(ds).walk == CTRW or _recorded_walk(ds).has_clock


def regular_lattice(ds: xr.Dataset) -> str:
    """The dataset's lattice, or a ValueError if the theory at hand is not for its model."""
    if (model := model_of(ds)).is_finite:
        remedy = "check compares this store with exact values, and report draws it."
        if model.is_family:
            remedy = "report draws this store."
        raise ValueError(
            f"The fit and its theory do not apply to {model}: they are for a lattice with no end. "
            f"{remedy}"
        )
    if not model.is_fitted_by(Theory.EXPANSION):
        raise ValueError(
            "This theory is for the plain walk on a regular lattice "
            f"({', '.join(lattices_with(Theory.EXPANSION))}), and the dataset holds {model}. "
            "The report shows what there is for it."
        )
    return model.lattice
