"""The manual's examples run, and its reference leaves nothing out."""

import contextlib
import dataclasses
import io
import re
import shlex
from pathlib import Path

import pytest
import typer
from matplotlib import pyplot

import analysis
import cluster
import sweeps
import walkers
from cluster.queues.cluster_file import ClusterSpec
from sweeps.cli.app import app
from sweeps.spec.sweep_file import PRESETS
from tests.commands import call
from tests.datasets import computed

ROOT = Path(__file__).parents[1]
_PATHS = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = {path.stem: path for path in _PATHS}
_WITH_EXAMPLES = "README analysis disorder graphs media recipes store tails trapping tutorial walks"


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(f"```{language}(?: title=\\S+)?\n(.*?)```", text(page), re.DOTALL)


def commands(page):
    return [words for block in blocks(page, "sh") for words in in_block(block)]


def in_block(block):
    words = (shlex.split(line, comments=True) for line in block.splitlines())
    return [each[each.index("territory") + 1 :] for each in words if "territory" in each]


def follow(page, address):
    """Do what a page says, but for what needs a queue. Output that it shows must be real."""
    names, printed = {}, io.StringIO()
    pattern = r'```(\w+)(?: title="(.+?)")?\n(.*?)```'
    for language, title, block in re.findall(pattern, text(page), re.DOTALL):
        if title:
            Path(title).write_text(block)
        elif language == "python":
            with contextlib.redirect_stdout(printed):
                exec(block, names)
        elif language == "text":
            real = [line.split() for line in printed.getvalue().splitlines()]
            assert [x for x in block.splitlines() if x.split() not in [*real, ["..."]]] == []
        elif language == "sh":
            for words in in_block(block):
                if "--cluster" not in words and "--mpi" not in words:
                    is_on_cluster = words[0] == "run" and "--workers" not in words
                    done = call(*words, *["--scheduler", address] * is_on_cluster)
                    printed.write(done.stdout)
    pyplot.close("all")


@pytest.mark.slow
@pytest.mark.parametrize("page", _WITH_EXAMPLES.split())
def test_the_examples_run(page, client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    real = sweeps.run

    def run(*arguments, **keys):
        return real(*arguments, **keys if "workers" in keys else keys | {"client": client})

    monkeypatch.setattr(sweeps, "run", run)
    follow(page, client.scheduler.address)
    assert {sweeps.open(store).status for store in tmp_path.glob("*.zarr")} == {"complete"}
    if page == "store":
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


@pytest.mark.slow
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
    results = {
        "analysis": analysis.fit(full),
        "media": analysis.fit(computed(sweeps.Sweep(2, 2, 2, 2, lattice="sierpinski"))),
        "trapping": computed(sweeps.Sweep(2, 2, 2, 2, traps=0.1)).drop_vars("trials"),
    }
    for page, ds in results.items():
        assert [name for name in ds if f"`{name}`" not in text(page) + text("reference")] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)', text(page)):
        target = PAGES[page].parent / (file or PAGES[page].name)
        assert target.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings]
