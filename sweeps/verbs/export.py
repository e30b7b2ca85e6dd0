"""A store's dataset as CSV or netCDF."""

import contextlib
import logging
import os
import shutil
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import psutil
import xarray as xr

from sweeps.execution.stopping import Stop
from sweeps.store import durable_writes
from sweeps.store.folder import Location
from sweeps.store.formats import csv_tables, netcdf
from walkers.user_text import expanded

log = logging.getLogger(__name__)


def export(ds: xr.Dataset, output: Location, overwrite: bool = False) -> list[Path]:
    """Write FILE.nc or FILE.csv, and return the files written. No file is left half written.

    A tidy table has one kind of row, so passage times go to FILE.passage.csv, a walk's results to
    FILE.results.csv, a tally to FILE.NAME_bin.csv, and samples to FILE.samples.csv and the like.
    Without `overwrite`, only files that an export has written are replaced.
    """
    path = expanded(output)
    is_own: dict[Path, Callable[[Path], bool]] = {}
    writers: dict[Path, Callable[[Path, Callable[[], None]], None]] = {}
    if path.suffix.lower() == ".nc":
        writers[path] = partial(netcdf.write, ds)
        is_own[path] = netcdf.is_export
    elif path.suffix.lower() == ".csv":
        for infix, table in csv_tables.split(ds).items():
            target = path.with_name(path.stem + infix + path.suffix)
            writers[target] = partial(csv_tables.write, table)
            is_own[target] = partial(csv_tables.has_heading_of, table)
    else:
        raise ValueError(f"Cannot tell the format of {output}. End its name in .csv or .nc.")
    for target in filter(Path.is_file, writers):
        if Path(source := ds.encoding.get("source", "")).is_file() and target.samefile(source):
            raise ValueError(f"{target} is the file that is being read. Give another name.")
        if not (overwrite or is_own[target](target)):
            raise ValueError(
                f"{target} is in the way, and is no such export. Nothing was written. Give another "
                "name, or --overwrite to replace it."
            )
    with Stop().listening() as stop, contextlib.ExitStack() as replacements:

        def check() -> None:
            if stop.reason:
                raise stop.error("No file was changed.")

        for target, write in writers.items():
            write(replacements.enter_context(_replacing(target)), check)
    return list(writers)


@contextlib.contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """A file to write, which then takes the place of `path`, or of the file that it links to."""
    target = Path(os.path.realpath(path))
    existed, prefix = target.exists(), f".{target.name[:100]}.pending"
    if existed and not target.is_file():
        raise ValueError(f"{path} exists and is not a plain file. Give another name.")
    pending = target.with_name(f"{prefix}{os.getpid()}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        for other in target.parent.glob(".*.pending*"):  # files left by exports that were killed
            pid = other.name.removeprefix(prefix)
            if pid.isdecimal() and not psutil.pid_exists(int(pid)):
                other.unlink(missing_ok=True)
        yield pending
        if existed:
            shutil.copymode(target, pending)
        durable_writes.sync(pending)
        pending.replace(target)
    except OSError as error:
        if not error.errno:  # explained already, for another file of this export
            raise
        raise OSError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        with contextlib.suppress(OSError):
            pending.unlink()
    if existed:
        log.warning("Replaced %s.", path)
