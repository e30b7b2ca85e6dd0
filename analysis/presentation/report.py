"""The report: one page that needs no network, and its figures as files."""

import base64
import contextlib
import itertools
import logging
import os
from functools import partial
from importlib import metadata
from pathlib import Path

import jinja2
import xarray as xr
from dask.system import cpu_count

from analysis.arguments import plain
from analysis.datasets import gridded
from analysis.exact import within_budget
from analysis.figures import files
from analysis.inference import check
from analysis.inference.fit import fit
from analysis.models import Theory, model_of, stops_itself
from analysis.presentation import (
    annealing,
    finite_sections,
    fit_tables,
    fractal_tables,
    reliability,
    sections,
    tables,
)
from analysis.presentation.section import LazyFigure
from analysis.variables import (
    TOTALS,
    annealed_variables,
    quantities,
    recorded_names,
    reliable_flags,
    tally_names,
)
from walkers.user_text import expanded

log = logging.getLogger(__name__)

_MOST_WRITERS = 6
_KINDS = ("pdf", "png")
_LONG = ("walk_source", "graph_source")  # attributes that the page does not list
_MARK = '<meta name="generator" content="lattice-territory'


def _draw_all(figures: list[LazyFigure], writers: files.Writers) -> dict[str, float]:
    """Hand the figures to the writers. Returns each one's width in inches."""
    numbers, widths = itertools.count(1), {}

    def say(name: str) -> None:
        log.info("Figure %d of %d: %s", next(numbers), len(figures), name)

    for lazy in figures:
        figure = files.drawn(lazy.draw)
        writers.submit(figure, _KINDS, partial(say, lazy.name))
        widths[lazy.name] = figure.get_figwidth()
    return widths


def _about(ds: xr.Dataset) -> str:
    """What a store of a walk or of a finite medium holds."""
    model = model_of(ds)
    sentences = [f"This store holds {model}."]
    if names := recorded_names(ds):
        sentences.append(f"It records {', '.join(names)}.")
    if stops_itself(ds):
        sentences.append("The walk stops itself, so S is the territory at a trial's end.")
    elif model.is_finite:
        sentences.append(finite_sections.ABOUT)
    elif not model.walks_plainly:
        sentences.append("Where the plain walk's exact mean is known, it is drawn as a reference.")
    return " ".join(sentences)


def _opening(ds: xr.Dataset) -> tuple[xr.Dataset | None, dict[str, object]]:
    """The fit, if the model has one, and what the page says first."""
    if (model := model_of(ds)).annealed:
        return None, {"about": annealing.about(ds), "caution": annealing.caution(ds)}
    if model.is_finite or not model.is_plain:
        return None, {"about": _about(ds), "caution": reliability.caution(ds)}
    if not (model.is_fitted_by(Theory.EXPANSION) or model.is_fitted_by(Theory.FRACTAL)):
        return None, {"about": f"This store holds {model}, for which there is no theory to fit."}
    within_budget.mean(ds)  # all at once, since the fits, figures and check each take a part
    fitted = fit(ds)
    if model.is_fitted_by(Theory.EXPANSION):
        return fitted, {"headline": fit_tables.headline(fitted), "about": fit_tables.ABOUT_A}
    return fitted, {"headline": fractal_tables.headline(fitted), "about": fractal_tables.ABOUT}


def _gridded(ds: xr.Dataset) -> xr.Dataset:
    """The dataset on its grid, with every variable of each of its quantities."""
    optional = [name for each in quantities(ds) for name in each.variables]
    optional += [f"{name}_{end}" for name in tally_names(ds) for end in TOTALS]
    needed: tuple[str, ...] = (*check.NEEDED, "S_sem")
    if model_of(ds).annealed:
        needed, optional = (*annealed_variables(ds), "moves"), ["ln_floor", "doubt"]
    return gridded(ds, *needed, optional=[*optional, *reliable_flags(ds).values()])


def _require_own(page: Path, figures: list[LazyFigure]) -> None:
    """Refuse to replace any file but an older report, and the figures that it lists."""
    older = page.read_text("utf-8", "replace") if page.is_file() else ""
    names = [f"{lazy.name}.{kind}" for lazy in figures for kind in _KINDS]
    if _MARK in older:
        names = [name for name in names if f'<a href="{name}">' not in older]
    else:
        names.insert(0, page.name)
    if others := [name for name in names if os.path.lexists(page.with_name(name))]:
        raise ValueError(
            f"{page.with_name(others[0])} is in the way, and is not a report's. Nothing was "
            "written. Give another folder, or --overwrite (overwrite=True) to replace it."
        )


def _html(ds: xr.Dataset, checked: xr.Dataset, **parts: object) -> str:
    verdict, pulls = tables.of_check(checked)
    trials = ds.trials.max("t")
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    return environment.get_template("report.html").render(
        about_pulls=tables.ABOUT_PULLS,
        version=metadata.version("lattice-territory"),
        outcome=checked.attrs["verdict"],
        verdict=verdict,
        is_plain=model_of(ds).is_plain,
        can_be_checked="no_exact_value" not in checked.attrs,
        pulls=pulls,
        skipped=checked.attrs["skipped"],
        trials=(int(trials.min()), int(trials.max())),
        attributes={name: value for name, value in ds.attrs.items() if name not in _LONG},
        **parts,
    )


def report(
    ds: xr.Dataset, folder: str | os.PathLike[str], title: str = "Sweep", overwrite: bool = False
) -> Path:
    """Write `index.html` and each figure as PDF and PNG, and return the page's path.

    Without `overwrite`, it replaces no file but an older report and its figures.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N=1, t=1, trials=100, seed=1)
    >>> ds = sweeps.run(sweep, "step.zarr")
    >>> page = analysis.report(ds, "report", title="One step")
    >>> "agrees with the exact values" in page.read_text(encoding="utf-8")
    True
    """
    ds = _gridded(ds)
    page = expanded(folder) / "index.html"
    if page.parent.exists() and not page.parent.is_dir():
        raise ValueError(f"{folder} is a file. Give a folder for the report.")
    # The figures wait in memory, so that a refusal or a signal leaves an older report whole, and
    # nothing else behind.
    with contextlib.closing(files.Writers(min(cpu_count(), _MOST_WRITERS))) as writers:
        fitted, opening = _opening(ds)
        found = sections.sections(ds, fitted)
        figures = [lazy for each in found for lazy in each.figures]
        if not overwrite:
            _require_own(page, figures)
        widths = _draw_all(figures, writers)
        checked = check.check(ds)  # last, so that the writers have work meanwhile
        contents = writers.contents()
    images = {
        lazy.name: {"data": base64.b64encode(png).decode(), "inches": widths[lazy.name]}
        for lazy, (_, png) in zip(figures, contents, strict=True)
    }
    text = _html(ds, checked, title=plain(title), sections=found, images=images, **opening)
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(text, encoding="utf-8", errors="replace")  # first, since it lists the rest
    for lazy, own in zip(figures, contents, strict=True):
        for kind, content in zip(_KINDS, own, strict=True):
            page.with_name(f"{lazy.name}.{kind}").write_bytes(content)
    return page
