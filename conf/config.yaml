# The defaults of every run. Override any key on the command line: output.dir=out
defaults:
  - scenario: icm
  - _self_

output:
  dir: null             # a new folder under outputs/
  tables: null          # all up to 1,000 scenarios, else [results]
  report: true          # write report.html
  resume: false         # finish the run in output.dir
  check_space: true     # stop a run that clearly cannot fit on the disk

engine:
  device: auto          # or cpu, gpu
  precision: float64    # or float32
  time_limit: 60        # seconds for each scenario, its tables included
  memory_mb: null       # for the arrays in use at one time; by default 512, or half of a GPU's
  cache: true           # keep compiled kernels in your cache folder; or another folder, or false
  batch_size: null      # scenarios per Parquet part; by default about a second's work
  executor: local       # or dask
  workers: null         # threads, or processes of a local Dask cluster; by default one per core
  scheduler: null       # the address of a running Dask scheduler
  worker_wait: 600      # seconds to wait while a Dask cluster has no workers

simulation:
  periods: 0            # in total, over all replications; 0 is off
  seed: 0
  arrivals: independent # or shared
  lead_times: sequential # or crossing
  replay: false         # true replays the scenario's demand histories
