"""The best plan of each scenario. docs/model.md has the method, and `kernels/search.py` its proof.

| module | does |
|---|---|
| `best` | the entry point: it widens the levels on offer until no higher one can be better |
| `boxes` | the search: it narrows boxes of options, and halves those that stay wide |
| `target` | a first plan and a fee for a service target |
| `one_material` | the paper's own case, which needs no search |
"""
