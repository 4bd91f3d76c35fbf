# How the plan changes with the penalty and the holding costs. Its example is the made-up shipyard.
example: {scenario: shipyard}
axes:
  penalty_factor: {scale: project.penalty, values: [0.5, 1, 2, 4]}
  holding_factor: {scale: materials.*.stages.*.holding_cost, values: [0.5, 1, 1.5]}
