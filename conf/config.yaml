# The default settings. Change any of them on the command line, as in output.dir=out.
output:
  dir: null              # the folder to write to; null makes a new one under outputs/
  tables: null           # null writes all tables, or only results above 1,000 scenarios
  report: true           # write the page report.html
  resume: false          # true finishes the stopped run in output.dir
  check_space: true      # stop a run that clearly cannot fit on the disk

engine:
  device: auto           # cpu, gpu, or auto to use a GPU if there is one
  precision: float64     # or the less precise float32
  time_limit: 60         # seconds allowed for all the work on one scenario
  memory_mb: null        # memory for working arrays; null is 512, or half of a GPU's
  cache: true            # keep compiled code for later runs: true, false or a folder
  batch_size: null       # scenarios in each Parquet file; null is about a second's work
  executor: local        # or dask, to solve on a cluster
  workers: null          # threads, or local Dask processes; null is one for each core
  scheduler: null        # the address of a running Dask scheduler
  worker_wait: 600       # seconds to wait while a Dask cluster has no workers

simulation:
  periods: null          # to simulate; 0 is none, and null a brief check of an inexact answer
  seed: 0                # change it to get other random draws
  arrivals: null         # shared or independent streams of projects; null follows shortages
  lead_times: sequential # or crossing: an order may overtake an earlier one
  replay: false          # true costs the plans on your own demand history
