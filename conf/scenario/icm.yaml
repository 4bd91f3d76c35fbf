# Structural steel at the builder ICM: section 6 of Xu, Zhao and Chen. Weeks, tons and dollars.
projects_per_year: 20
project:
  due_date: 25
  penalty: 13700
  tasks:
    site_work: {duration: 6}
    framing_onward:
      duration: 19
      materials: [steel]
      crash_costs: [4500, 6500, 6500, 6500, 6500, 8000, 8000]
materials:
  steel:
    lot: 10
    demand: {kind: table, values: [0, 30, 40, 50, 60, 70, 80, 100], weights: [32, 1, 7, 4, 4, 1, 2, 2]}
    stages:
      producer: {lead_time: {kind: uniform, low: 3, high: 5}, levels: [0]}
      service_center: {lead_time: 1, holding_cost: 199.2}
    finishing: {lead_time: {kind: uniform, low: 1, high: 2}, holding_cost: 199.2}
