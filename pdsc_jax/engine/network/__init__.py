"""A project as a network. Others use `solver`, which imports JAX and HiGHS.

| module | gives |
|---|---|
| `program`, `recovery` | the cheapest crashing for one late material and one deadline |
| `setbacks` | from those and the penalty, what each delay costs |
| `costing` | the figures of given levels |
| `choices`, `search`, `target` | the best levels |
| `explaining` | the tables `tasks` and `recovery`, and the column `exact` |
"""
