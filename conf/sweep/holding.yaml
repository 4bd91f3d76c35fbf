# What it costs to keep the same stock level when holding costs change: Table 3 of Xu, Zhao and Chen.
example:
  scenario: study
  changes: {materials.steel.stages.service_center.current: 150}
axes:
  holding_factor:
    scale: ["materials.*.stages.*.holding_cost", "materials.*.finishing.holding_cost"]
    range: [0.6, 1.4, 0.1]
