scenario:
  title: null
  currency: null
  period: week
  periods_per_year: null
  projects_per_year: null
  accounting: flow
  information: quantities
  separate_service: 0.95
  arrivals: null
  project:
    due_date: 12
    penalty: [9.5]
    early_start: false
    min_on_time: null
    crashing: null
    tasks:
      dig:
        duration: 9
        buffer: 0
        materials: []
        crash_costs: [2.0]
      frame:
        duration: 4
        buffer: 0
        materials: [steel]
        crash_costs: []
  materials:
    steel:
      unit: null
      price: 800.0
      lot: 10.0
      demand:
        kind: table
        values: [10.0, 20.0, 900.0]
        weights: [12.0, 11.0, 1.0]
      quantity: null
      order_delay: 0
      order_notice: null
      stages:
        yard: {lead_time: 3.0, holding_cost: 25.0, levels: auto, current: 0.0}
      finishing:
        lead_time: 0.0
        holding_cost: [0.0]
      delivery_time: 0
output:
  dir: null
  tables: [results]
  report: false
  resume: false
  check_space: true
engine: {device: auto, precision: float64, time_limit: 60.0, memory_mb: null, cache: true, batch_size: null,
  executor: local, workers: null, scheduler: null, worker_wait: 600.0}
simulation: {periods: 0, seed: 0, arrivals: independent, lead_times: sequential, replay: false}
