"""The report: one page that needs no network, and its figures as files."""

import base64
import os
from importlib import metadata
from pathlib import Path

import jinja2
import xarray as xr

from analysis.arguments import plain
from analysis.datasets import gridded
from analysis.figures import files
from analysis.inference import check
from analysis.inference.fit import fit
from analysis.presentation import fit_tables, sections, tables

_MARK = '<meta name="generator" content="lattice-territory'


def _save(lazy: sections.LazyFigure, folder: Path) -> dict[str, object]:
    picture = folder / f"{lazy.name}.png"
    figure = files.save(lazy.draw, picture.with_suffix(".pdf"), picture)
    return {
        "data": base64.b64encode(picture.read_bytes()).decode(),
        "inches": figure.get_figwidth(),
    }


def report(ds: xr.Dataset, folder: str | os.PathLike[str], title: str = "Sweep") -> Path:
    """Write `index.html` and each figure as PDF and PNG, and return the page's path."""
    optional = (*check.OPTIONAL, "t_passage_sem", "S_samples")
    ds = gridded(ds, *check.NEEDED, "S_sem", optional=optional)
    # As in a shell, a name such as ~a.zarr stays as it is. pathlib would raise.
    page = Path(os.path.expanduser(folder)) / "index.html"  # noqa: PTH111
    if page.parent.exists() and not page.parent.is_dir():
        raise ValueError(f"{folder} is a file. Give a folder for the report.")
    if page.exists() and _MARK.encode() not in page.read_bytes():
        raise ValueError(
            f"{page} exists and is not a report, so it is left alone. Give another folder."
        )
    checked, fitted = check.check(ds), fit(ds)
    found, trials = sections.sections(ds, fitted), ds.trials.max("t")
    page.parent.mkdir(parents=True, exist_ok=True)
    verdict, pulls = tables.of_check(checked)
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    template = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True).get_template(
        "report.html"
    )
    text = template.render(
        title=plain(title),
        headline=fit_tables.headline(fitted),
        about_A=fit_tables.ABOUT_A,
        about_pulls=tables.ABOUT_PULLS,
        version=metadata.version("lattice-territory"),
        outcome=checked.attrs["verdict"],
        verdict=verdict,
        pulls=pulls,
        skipped=checked.attrs["skipped"],
        trials=(int(trials.min()), int(trials.max())),
        attributes=ds.attrs,
        sections=found,
        images={lazy.name: _save(lazy, page.parent) for each in found for lazy in each.figures},
    )
    page.write_text(text, encoding="utf-8", errors="replace")
    return page
