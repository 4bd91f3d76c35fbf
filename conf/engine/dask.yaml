# A Dask cluster on this machine, or the one at engine.scheduler.
executor: dask
