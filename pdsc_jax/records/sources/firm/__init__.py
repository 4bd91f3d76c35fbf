"""`records`: a firm's stores log, orders and item list, in place of typing each material.

`exports` opens the files, and `items` finds an item by what any of them calls it. `jobs` reads what
each job drew, and `streams` turns that into each type's `arrivals` and its quantities in `steps`.
`expansion` makes an ordinary scenario of it all.
"""
