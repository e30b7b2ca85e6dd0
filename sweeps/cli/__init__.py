"""The `territory` command. Heavy imports wait inside the commands, so that --help is prompt."""

from sweeps.cli import environment, exits


def main() -> None:
    environment.settle_environment()
    from sweeps.cli.app import app

    with exits.reported():
        app(prog_name="territory")
