"""The commands that list and print the shipped code: walks and graphs."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from walkers.user_code.code import UserCode


def _show(kind: type["UserCode"], shipped: Callable[[str], "UserCode"], name: str | None) -> None:
    from sweeps.cli import printing
    from walkers import user_text

    if name is not None:
        code = shipped(user_text.choose(kind.kind, name, kind.shipped_names))
        return printing.say(code.source.text.rstrip())
    for code in map(shipped, kind.shipped_names):
        defaults = [f"{key} = {value}" for key, value in code.arguments.items()]
        printing.say(f"{code} ({', '.join(defaults)})" if defaults else code.name)
        printing.paragraph(code.summary, indent=4)
    return printing.say(
        f"\nRun one with --{kind.key} NAME. To change it: territory {kind.key}s NAME > mine.py"
    )


def walks(
    name: Annotated[
        str | None, Argument(metavar="NAME", help="A walk to print.", show_default=False)
    ] = None,
    sites: Annotated[
        bool, Option("--sites", help="Print its version for any medium, if it has one.")
    ] = False,
) -> None:
    """List the shipped walks, or print one to copy."""
    from walkers.user_code.walk import ON_GRAPHS, Walk

    _show(Walk, lambda each: Walk.shipped(each, ON_GRAPHS if sites else ""), name)


def graphs(
    name: Annotated[
        str | None, Argument(metavar="NAME", help="A family to print.", show_default=False)
    ] = None,
) -> None:
    """List the shipped families of graphs, or print one to copy."""
    from walkers.families.family import Family

    _show(Family, Family.shipped, name)
