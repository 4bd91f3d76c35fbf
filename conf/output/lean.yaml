# Write only the table of results, and no report page.
tables: [results]
report: false
