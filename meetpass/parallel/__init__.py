"""Local workers, Dask, and the cache of finished tasks."""
