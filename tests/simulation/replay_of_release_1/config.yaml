scenario:
  period: week
  periods_per_year: null
  projects_per_year: null
  accounting: flow
  information: quantities
  separate_service: 0.95
  arrivals: null
  project:
    due_date: 12
    penalty: [9000.0]
    early_start: false
    min_on_time: null
    tasks:
      ground:
        duration: 2
        buffer: 0
        materials: []
        crash_costs: []
      frame:
        duration: 10
        buffer: 0
        materials: [steel]
        crash_costs: [4000.0, 6000.0]
  materials:
    steel:
      lot: 10.0
      demand:
        kind: table
        values: [0.0, 20.0, 40.0, 60.0, 80.0]
        weights: [84.0, 15.0, 22.0, 18.0, 17.0]
      quantity: null
      order_delay: 0
      stages:
        yard:
          lead_time: {kind: uniform, low: 3, high: 5}
          holding_cost: 200.0
          levels: auto
          current: 40.0
      finishing:
        lead_time: 0.0
        holding_cost: [0.0]
      delivery_time: 0
sweep:
  axes:
    penalty:
      set: [project.penalty]
      values: [5000, 9000]
  seed: 0
output:
  dir: null
  tables: [results]
  report: false
  resume: false
engine: {device: auto, precision: float64, time_limit: 60.0, memory_mb: 512, batch_size: null, executor: local,
  workers: null, scheduler: null}
simulation:
  periods: 0
  seed: 0
  arrivals: independent
  lead_times: sequential
  replay:
    steel:
      length: 156
      periods: [0, 3, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 28, 29, 30, 31, 32, 33, 34, 35, 39,
        42, 50, 61, 66, 68, 69, 70, 71, 72, 73, 74, 75, 76, 77, 78, 79, 81, 82, 83, 84, 85, 86, 87, 88,
        96, 97, 105, 120, 121, 122, 123, 124, 125, 126, 128, 129, 130, 131, 132, 133, 134, 135, 136, 137,
        138, 139, 141, 150, 152, 155]
      quantities: [20.0, 20.0, 80.0, 40.0, 80.0, 60.0, 60.0, 40.0, 40.0, 60.0, 80.0, 80.0, 40.0, 80.0,
        80.0, 40.0, 60.0, 40.0, 40.0, 60.0, 80.0, 20.0, 20.0, 20.0, 20.0, 20.0, 40.0, 60.0, 80.0, 40.0,
        40.0, 40.0, 80.0, 80.0, 60.0, 60.0, 40.0, 60.0, 40.0, 60.0, 60.0, 60.0, 80.0, 40.0, 40.0, 20.0,
        20.0, 20.0, 20.0, 40.0, 60.0, 60.0, 80.0, 80.0, 60.0, 40.0, 40.0, 60.0, 60.0, 40.0, 60.0, 80.0,
        80.0, 80.0, 40.0, 40.0, 40.0, 80.0, 20.0, 20.0, 20.0, 20.0]
