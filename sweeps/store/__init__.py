"""Results on disk: the record and its goals, samples, the lock, the writer and the Zarr view."""
