"""A project as a network.

| module | gives |
|---|---|
| `layout` | the sizes |
| `program` | the cheapest crashing for one deadline after another |
| `under_way` | what is left of a project when a delay is learnt |
| `recovery` | from those, the ways to make up for one late material |
| `setbacks` | from those and the penalty, what each delay costs |
| `project` | the kind itself |
| `explaining` | its tables |
"""
