# How the best level and the saving change with the due date: Figure 6 of Xu, Zhao and Chen.
example:
  scenario: study
  changes:
    materials.steel.stages.service_center.lead_time: {low: 3, high: 8}
axes:
  due_date: {set: project.due_date, range: [18, 30]}
