"""The list of commands."""

from typing import Annotated

import typer

from sweeps.cli import exits
from sweeps.cli.commands import analysing, copying, plan, running, shipped, snapshot, status

app = typer.Typer(
    help="Measure S, the number of distinct sites that N random walkers visit by time t.\n\n"
    "A sweep is a grid of cells, each one dimension d and one N. Their results go into a store, a "
    "folder that xarray reads.",
    epilog="Start with: territory run quick -o quick.zarr",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        from importlib import metadata

        print("lattice-territory", metadata.version("lattice-territory"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


for command in (
    running.run,
    plan.plan,
    running.submit,
    status.status,
    copying.merge,
    copying.export,
    analysing.fit,
    analysing.check,
    analysing.report,
    analysing.theory,
    snapshot.snapshot,
    shipped.walks,
    shipped.graphs,
):
    app.command()(exits.reported()(command))
