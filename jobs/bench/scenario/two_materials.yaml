information: none
projects_per_year: 20
project:
  due_date: 25
  penalty: 13700
  tasks:
    site_work: {duration: 6}
    framing: {duration: 10, materials: [steel], crash_costs: [4500, 6500, 6500]}
    envelope: {duration: 9, materials: [glass], crash_costs: [5000, 7000, 8000]}
materials:
  steel:
    lot: 10
    demand: {kind: normal, mean: 30, sd: 24}
    stages:
      depot: {lead_time: {kind: uniform, low: 4, high: 6}, holding_cost: 198.64}
    finishing: {lead_time: {kind: uniform, low: 1, high: 2}, holding_cost: 198.64}
  glass:
    lot: 10
    order_delay: 10
    demand: {kind: normal, mean: 20, sd: 16}
    stages:
      depot: {lead_time: {kind: uniform, low: 4, high: 7}, holding_cost: 320}
    finishing: {lead_time: {kind: uniform, low: 1, high: 1}, holding_cost: 320}
