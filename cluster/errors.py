"""The failures that this package reports."""


class ClusterError(RuntimeError):
    """Workers could not be started, kept or used."""


class Refused(ClusterError):
    """A job or process was not started, so there is no harm in asking again."""
