# How the saving falls as demand varies more.
example: {scenario: study}
axes:
  demand_sd: {set: materials.*.demand.sd, range: [3, 48, 3]}
