# 100,000 scenarios over 10 distinct supply chains, for two_materials and two_stages.
axes:
  demand_sd: {set: materials.steel.demand.sd, linspace: [6, 33, 10]}
  holding: {set: [materials.steel.stages.depot.holding_cost, materials.steel.finishing.holding_cost], linspace: [120, 300, 10]}
  penalty: {set: project.penalty, linspace: [3100, 30000, 10]}
  due_date: {set: project.due_date, range: [21, 30]}
  projects: {set: projects_per_year, linspace: [10, 55, 10]}
