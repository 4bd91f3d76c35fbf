projects_per_year: 20
project:
  due_date: 25
  penalty: 13700
  tasks:
    site_work: {duration: 6}
    framing_onward: {duration: 19, materials: [steel], crash_costs: [4500, 6500, 6500, 6500, 6500, 8000, 8000]}
materials:
  steel:
    lot: 10
    demand: {kind: gamma, mean: 30, sd: 24}
    stages:
      depot: {lead_time: {kind: uniform, low: 4, high: 6}, holding_cost: 198.64}
    finishing: {lead_time: {kind: uniform, low: 1, high: 2}, holding_cost: 198.64}
