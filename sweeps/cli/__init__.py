"""The `territory` command. Heavy imports wait inside the commands, so that --help is prompt."""

from sweeps.cli import exits, surroundings


def main() -> None:
    surroundings.settle_environment()
    from sweeps.cli.app import app

    with exits.reported():
        app(prog_name="territory")
