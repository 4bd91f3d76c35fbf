"""The mathematics of Xu, Zhao and Chen, as pure JAX functions of one scenario.

| module | holds |
|---|---|
| `supply` | service time and stock on hand: equation 9, and X of equation 5 |
| `crashing` | the crashing policy: equations 1 to 3 |
| `sequence`, `foresight`, `network` | the kinds of project: each gives a cost and its slopes |
| `firm` | their yearly sum, with the stock: equation 4 |
| `search` | the options that can still be best, whatever the kinds |
| `one_material` | the paper's own case, in which every option is costed |
| `lanes`, `primitives` | `vmap` on the last axis, and small operations |

Nothing here is compiled or batched over scenarios: `engine.runtime` does both.
"""
