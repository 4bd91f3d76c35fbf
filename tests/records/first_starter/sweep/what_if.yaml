# A sweep solves every combination of its axes: here 3 x 3 x 3 = 27 scenarios.
# An axis sets or scales a key of the scenario. In a path, * stands for every name.
axes:
  due_date: {set: project.due_date, range: [23, 25]}
  holding_factor: {scale: materials.*.stages.*.holding_cost, values: [0.5, 1, 2]}
  penalty: {set: project.penalty, values: [7000, 9000, 11000]}
