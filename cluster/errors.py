"""The failures that this package reports."""


class ClusterError(RuntimeError):
    """Workers could not be started, kept or used.

    With a cluster file that names a queue which the site lacks:

    >>> import cluster, sweeps
    >>> try:
    ...     sweeps.run("quick", "a.zarr", cluster="mistyped.toml")
    ... except cluster.ClusterError as error:
    ...     print(error)
    The queue rejected a worker job: ...
    """


class Refused(ClusterError):
    """A job or process was not started, so there is no harm in asking again."""
