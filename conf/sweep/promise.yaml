# What a later due date saves, at three prices of crashing. Its example is the made-up house.
example: {scenario: house}
axes:
  due_date: {set: project.due_date, range: [23, 28]}
  crash_factor: {scale: [project.tasks.*.crash_costs, project.crashing.cost], values: [0.5, 1, 2]}
