"""The failure that this package reports."""


class ClusterError(RuntimeError):
    """Workers could not be started, kept or used."""
