"""`make gpu-check`: XLA's GPU compiler, run without a GPU on the calls that real runs make."""
