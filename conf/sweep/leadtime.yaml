# How the saving changes as lead times grow: Table 4 of Xu, Zhao and Chen.
# It changes every lead time that is given by a low and a high.
example: {scenario: study}
axes:
  lead_low: {set: materials.*.stages.*.lead_time.low, range: [3, 7]}
  lead_high: {set: materials.*.stages.*.lead_time.high, range: [5, 9], with: lead_low}
