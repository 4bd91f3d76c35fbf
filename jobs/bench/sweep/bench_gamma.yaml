# 1,048,576 scenarios with skewed demand, no two sharing a supply chain. Run it on `skewed`.
samples: 1048576
seed: 0
axes:
  demand_mean: {set: materials.steel.demand.mean, between: [15, 45]}
  demand_sd: {set: materials.steel.demand.sd, between: [3, 30]}
  lead_low: {set: materials.steel.stages.depot.lead_time.low, range: [2, 7]}
  lead_high: {set: materials.steel.stages.depot.lead_time.high, range: [4, 9], with: lead_low}
  penalty: {set: project.penalty, between: [3000, 30000]}
  due_date: {set: project.due_date, range: [21, 30]}
