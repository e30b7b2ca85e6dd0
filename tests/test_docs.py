"""The manual's examples run, and its reference leaves nothing out."""

import dataclasses
import re
import shlex
from functools import partial
from pathlib import Path

import pytest
import typer
from matplotlib import pyplot
from typer.testing import CliRunner

import analysis
import cluster
import sweeps
import walkers
from cluster.spec import ClusterSpec
from sweeps.cli.app import app
from sweeps.spec.sweep_file import PRESETS

ROOT = Path(__file__).parents[1]
PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", text(page), re.DOTALL)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    words = (shlex.split(line, comments=True) for line in lines)
    return [each[each.index("territory") + 1 :] for each in words if "territory" in each]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_python_examples_run(page, client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sweeps, "run", partial(sweeps.run, client=client))
    exec("\n".join(blocks(page, "python")), {})
    pyplot.close("all")
    assert sweeps.open(next(tmp_path.glob("*.zarr"))).status == "complete"


def test_the_store_examples_run(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for words in commands("store"):
        where = ["--scheduler", client.scheduler.address] * (words[0] == "run")
        assert CliRunner().invoke(app, words + where).exit_code == 0
    assert sweeps.open("both.zarr").trials.sel(d=1, N=[2, 3]).values.tolist() == [2000, 2000]


@pytest.mark.parametrize(
    "words", [words for page in PAGES for words in commands(page)], ids=" ".join
)
def test_every_command_shown_has_valid_flags(words):
    command = typer.main.get_command(app).commands[words[0]]
    assert command.make_context(words[0], words[1:]).params


def test_toml_examples_load(tmp_path):
    found = [block for page in PAGES for block in blocks(page, "toml")]
    assert len(found) >= 2
    for block in found:
        (tmp_path / "file.toml").write_text(block)
        (ClusterSpec.from_file if "scheduler" in block else sweeps.Sweep.load)(
            tmp_path / "file.toml"
        )


def test_the_reference_names_everything(full):
    found = typer.main.get_command(app).commands
    names = [
        *(
            f"{m.__name__}.{name}"
            for m in (walkers, sweeps, cluster, analysis)
            for name in m.__all__
        ),
        *(f"territory {name}" for name in found),
        *(
            flag
            for each in found.values()
            for p in each.params
            for flag in p.opts
            if flag[0] == "-"
        ),
        *(f"`{field.name}`" for field in dataclasses.fields(sweeps.Sweep)),
        *(f"`{path.stem}`" for path in PRESETS.glob("*.toml")),
        *(f"`{name}`" for name in full.attrs),
        *("`" + re.sub("_(mean|var|sem|var_sem)$", "_", name) for name in full.variables),
    ]
    assert [name for name in names if name not in text("reference")] == []
    assert [name for name in analysis.fit(full) if f"`{name}`" not in text("analysis")] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", text(page))
    assert [link for link in links if not (PAGES[page].parent / link).exists()] == []
