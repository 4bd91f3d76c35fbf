# Another reading of Figure 6 of Xu, Zhao and Chen. The due date stays, and the time between
# ordering the material and needing it changes.
example:
  scenario: study
  changes:
    materials.steel.stages.service_center.lead_time: {low: 3, high: 8}
axes:
  order_delay: {set: materials.*.order_delay, range: [-5, 7]}
