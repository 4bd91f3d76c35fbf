"""A project in sequence.

| module | gives |
|---|---|
| `layout`, `steps` | the sizes, and the tasks as the arrays of the DP |
| `project` | the kind itself |
| `foresight` | the same for `information: delays` |
| `policy`, `policy_tables` | the crashing of given plans, and its tables |
"""
