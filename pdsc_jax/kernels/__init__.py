"""The mathematics of Xu, Zhao and Chen, as pure JAX functions of one scenario.

| module | holds |
|---|---|
| `supply` | service time and stock on hand: equation 9, and X of equation 5 |
| `crashing` | waiting and the crashing policy: equations 1 to 3, and 8 |
| `objective` | the yearly total and its cheapest levels: equation 4 |
| `search` | the same steps on many plans side by side, and the bound on them |
| `network` | a network's cost, which follows its worst delay, and the best replies to levels |
| `primitives` | the few operations that a CPU and a GPU need spelled differently |

Nothing here is compiled or batched over scenarios: `engine.runtime` does both.
"""
