# Figure 6 of Xu, Zhao and Chen read another way: the date on which the material is needed moves.
example:
  scenario: study
  changes:
    materials.steel.stages.service_center.lead_time: {low: 3, high: 8}
axes:
  order_delay: {set: materials.*.order_delay, range: [-5, 7]}
