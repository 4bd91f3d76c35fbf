# The results table alone, without the page.
tables: [results]
report: false
