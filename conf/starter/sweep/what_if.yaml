# Every combination of these axes is solved. A path starts inside the scenario; * is any name.
axes:
  due_date: {set: project.due_date, range: [23, 27]}
  holding_factor: {scale: materials.*.stages.*.holding_cost, values: [0.5, 1, 2]}
