"""Which sections a report has, and in what order."""

from collections.abc import Iterator

import xarray as xr

from analysis.models import Theory, model_of, stops_itself
from analysis.presentation.sections import (
    annealed,
    finite,
    growth,
    paper,
    recorded,
    survival,
    tallies,
)
from analysis.presentation.sections.section import Section


def _all(ds: xr.Dataset, fitted: xr.Dataset | None) -> Iterator[Section]:
    model = model_of(ds)
    yield from survival.sections(ds)
    if model.annealed:
        yield from annealed.sections(ds)
    elif fitted is not None and model.is_fitted_by(Theory.EXPANSION):
        yield from paper.expansion(ds, fitted)
        yield from paper.amplitudes(ds)
        yield from paper.regimes(ds)
        yield from growth.variance(ds)
        yield from paper.shapes(ds)
    else:
        if fitted is not None:
            yield from growth.on_fractal(ds, fitted)
        yield from recorded.sections(ds)
        yield from tallies.sections(ds)
        if model.is_finite:
            yield from finite.sections(ds)
        yield from recorded.sizes(ds)
        yield from recorded.final_territory(ds) if stops_itself(ds) else growth.in_time(ds)
    yield from recorded.exponents(ds)
    yield from recorded.distributions(ds)
    yield from paper.passage_and_survival(ds)
    yield from growth.pictures(ds)
    yield Section("The walk", code=str(ds.attrs.get("walk_source", "")))
    yield Section("The family of graphs", code=str(ds.attrs.get("graph_source", "")))


def sections(ds: xr.Dataset, fitted: xr.Dataset | None) -> list[Section]:
    """All sections for a gridded dataset that have any content. `fitted` is its fit, if any."""
    return [x for x in _all(ds, fitted) if x.figures or x.tables or x.text or x.code]
