"""The failures that this package reports. Bad input is a plain ValueError."""


class StoreError(RuntimeError):
    """A store is damaged, in use, or cannot be written."""


class Stopped(RuntimeError):
    """A run committed its results and stopped early. The same call resumes it."""
