"""YAML files, overrides and Hydra, to one plain tree of keys.

`compose` is the way in. `defaults` lists the files, `tree` merges them with the overrides, and
`resolving` fills in `${…}`. Hydra takes a third of a second to import, so it is loaded only for
what needs it: its grammar, its own settings, `${…}` and launchers.
"""
