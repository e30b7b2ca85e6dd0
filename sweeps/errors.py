"""The failures that this package reports. Bad input is a plain ValueError."""


class StoreError(RuntimeError):
    """A store is damaged, in use, or cannot be written.

    >>> import pathlib, sweeps
    >>> pathlib.Path("a.zarr/record").mkdir(parents=True)
    >>> pathlib.Path("a.zarr/record/ledger").touch()
    >>> sweeps.open("a.zarr")
    Traceback (most recent call last):
    sweeps.errors.StoreError: a.zarr is damaged: ...
    """


class Stopped(RuntimeError):
    """A run committed its results and stopped early. The same call resumes it.

    >>> import sweeps
    >>> try:
    ...     sweeps.run(sweeps.Sweep(d=1, N=4, t=10, trials=10**12), "a.zarr", max_time="0.5s")
    ... except sweeps.Stopped as stopped:
    ...     print(stopped)
    Stopped by the time limit. a.zarr holds ... trials, and the same command resumes it.
    """
