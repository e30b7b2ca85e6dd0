"""The version of the way in which trials spend their random bits."""

# Mixed into every trial's key. It is frozen: a published seed gives the same trials for good.
STREAM_VERSION = 1
