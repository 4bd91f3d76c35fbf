"""A project as a network.

| module | gives |
|---|---|
| `layout` | the sizes |
| `program`, `recovery` | the cheapest crashing for one late material and one deadline |
| `setbacks` | from those and the penalty, what each delay costs |
| `project` | the kind itself |
| `explaining` | its tables |
"""
