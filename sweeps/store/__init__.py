"""Results on disk: the ledger, sums, samples, the lock, the writer and the Zarr view."""
