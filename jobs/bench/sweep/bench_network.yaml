# 100,000 scenarios of a network. All share its linear programs.
axes:
  penalty: {set: project.penalty, linspace: [2000, 30000, 50]}
  crash_factor: {scale: project.tasks.*.crash_costs, linspace: [0.5, 2, 50]}
  holding_factor: {scale: materials.*.stages.*.holding_cost, linspace: [0.5, 2, 40]}
