"""`records`: a firm's stores log, orders and item list, in place of typing each material.

`items` reads the list and finds an item by what any file calls it, `jobs` reads what each job drew,
and `expansion` makes an ordinary scenario of them.
"""
