"""The same walks by sites, for every other medium. On Z^d they give the same trials."""
