# A sweep solves every combination of its axes: here 2 x 3 x 3 = 18 scenarios.
# An axis sets or scales keys of the scenario. In a path, * stands for every name.
axes:
  depot_due: {set: projects.depot.due_date, values: [23, 24]}
  holding_factor:
    scale: [materials.*.stages.*.holding_cost, materials.*.finishing.holding_cost]
    values: [0.5, 1, 2]
  penalty_factor: {scale: projects.*.penalty, values: [0.8, 1, 1.2]}
