scenario:
  period: week
  periods_per_year: null
  projects_per_year: 20.0
  accounting: flow
  information: quantities
  separate_service: 0.95
  arrivals: null
  project:
    due_date: 25
    penalty: [13700.0]
    early_start: false
    min_on_time: 0.9
    tasks:
      site_work:
        duration: 6
        buffer: 0
        materials: []
        crash_costs: []
      framing_onward:
        duration: 19
        buffer: 0
        materials: [steel]
        crash_costs: [4500.0, 6500.0, 6500.0, 6500.0, 6500.0, 8000.0, 8000.0]
  materials:
    steel:
      lot: 10.0
      demand:
        kind: table
        values: [0.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 100.0]
        weights: [32.0, 1.0, 7.0, 4.0, 4.0, 1.0, 2.0, 2.0]
      quantity: null
      order_delay: 0
      stages:
        producer:
          lead_time: {kind: uniform, low: 3, high: 5}
          holding_cost: null
          levels: [0.0]
          current: 0.0
        service_center: {lead_time: 1.0, holding_cost: 199.2, levels: auto, current: 0.0}
      finishing:
        lead_time: {kind: uniform, low: 1, high: 2}
        holding_cost: [199.2]
      delivery_time: 0
sweep:
  axes:
    due_date:
      set: [project.due_date]
      values: [24, 25]
  seed: 0
output: {dir: null, tables: null, report: false, resume: false}
engine: {device: auto, precision: float64, time_limit: 60.0, memory_mb: 512, batch_size: 2, executor: local,
  workers: null, scheduler: null}
simulation:
  periods: 3000
  seed: 0
  arrivals: independent
  lead_times: sequential
  replay:
    steel:
      length: 9
      periods: [1, 4]
      quantities: [50.0, 100.0]
