# How the saving rises with the number of projects.
example:
  scenario: study
  changes: {materials.steel.demand.sd: 15}
axes:
  projects_per_year: {set: projects_per_year, range: [10, 50, 5]}
