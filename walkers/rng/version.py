"""The version of the way in which trials spend their random bits."""

# Mixed into every trial's key. Raise it whenever a change alters how random bits are spent.
STREAM_VERSION = 1
