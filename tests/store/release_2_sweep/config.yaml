scenario:
  title: null
  currency: null
  period: week
  periods_per_year: null
  projects_per_year: null
  accounting: flow
  information: quantities
  separate_service: 0.95
  arrivals: {kind: bernoulli, mean: 0.4}
  project:
    due_date: null
    penalty: [9000.0]
    early_start: false
    min_on_time: null
    crashing: null
    tasks:
      build:
        duration: 4
        buffer: 0
        materials: [posts, rails]
        crash_costs: [4500.0]
  materials:
    posts:
      unit: null
      price: null
      lot: null
      demand: null
      quantity: 1.0
      order_delay: null
      order_notice: 1
      stages:
        yard: {lead_time: 5.0, holding_cost: 9000.0, levels: auto, current: 2.0}
      finishing:
        lead_time: 0.0
        holding_cost: [0.0]
      delivery_time: 0
    rails:
      unit: null
      price: null
      lot: null
      demand: null
      quantity: 1.0
      order_delay: null
      order_notice: 1
      stages:
        yard: {lead_time: 5.0, holding_cost: 9000.0, levels: auto, current: 2.0}
      finishing:
        lead_time: 0.0
        holding_cost: [0.0]
      delivery_time: 0
sweep:
  axes:
    penalty:
      set: [project.penalty]
      values: [6000, 9000]
  seed: 0
output:
  dir: null
  tables: [results]
  report: false
  resume: false
  check_space: true
engine: {device: auto, precision: float64, time_limit: 60.0, memory_mb: null, cache: true, batch_size: 1,
  executor: local, workers: null, scheduler: null, worker_wait: 600.0}
simulation: {periods: 0, seed: 0, arrivals: independent, lead_times: sequential, replay: false}
