"""The shipped families."""

from pathlib import Path

from walkers.families.shipped import barabasi_albert, erdos_renyi, regular, watts_strogatz

SHIPPED = {
    module.__name__.rpartition(".")[2]: module
    for module in (erdos_renyi, regular, barabasi_albert, watts_strogatz)
}


def summary(name: str) -> str:
    """A shipped family's rule in one line."""
    return str(SHIPPED[name].__doc__).partition("\n")[0]


def text(name: str) -> str:
    return Path(str(SHIPPED[name].__file__)).read_text("utf-8")
