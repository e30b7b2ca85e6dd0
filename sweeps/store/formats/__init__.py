"""A dataset as files that other programs read: Zarr, netCDF and CSV."""
