"""Running tasks here or on a Dask cluster, and handing back their results in order."""
