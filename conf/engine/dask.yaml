# Solve on a Dask cluster. It is started on this machine, unless engine.scheduler names one.
executor: dask
