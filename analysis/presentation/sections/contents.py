"""Which sections a report has, and in what order."""

from collections.abc import Callable, Iterable, Iterator

import xarray as xr

from analysis.models import Theory, model_of, stops_itself
from analysis.presentation.sections import annealed, finite, growth, paper, recorded, tallies
from analysis.presentation.sections.section import Section


def _code(ds: xr.Dataset) -> Iterator[Section]:
    yield Section("The walk", code=str(ds.attrs.get("walk_source", "")))
    yield Section("The family of graphs", code=str(ds.attrs.get("graph_source", "")))


def sections(ds: xr.Dataset, fitted: xr.Dataset | None) -> list[Section]:
    """All sections for a gridded dataset that have any content. `fitted` is its fit, if any."""
    model, stops = model_of(ds), stops_itself(ds)
    expands = fitted is not None and model.is_fitted_by(Theory.EXPANSION)
    is_other = not (expands or model.annealed)
    # Whether a store gets them, the function that gives some sections, and its further arguments.
    table: list[tuple[object, Callable[..., Iterable[Section]], list[object]]] = [
        (model.annealed, annealed.sections, []),
        (expands, paper.expansion, [fitted]),
        (expands, paper.amplitudes, []),
        (expands, paper.regimes, []),
        (expands, growth.variance, []),
        (expands, paper.shapes, []),
        (is_other and fitted is not None, growth.on_fractal, [fitted]),
        (is_other, recorded.sections, []),
        (is_other, tallies.sections, []),
        (is_other and model.is_finite, finite.sections, []),
        (is_other and model.is_family, recorded.sizes, []),
        (is_other and stops, recorded.final_territory, []),
        (is_other and not stops, growth.in_time, []),
        (True, recorded.exponents, []),
        (True, recorded.distributions, []),
        (True, paper.passage_and_survival, []),
        (True, growth.pictures, []),
        (True, _code, []),
    ]
    found = [each for applies, give, more in table if applies for each in give(ds, *more)]
    return [each for each in found if each.figures or each.tables or each.text or each.code]
