# Solve on a GPU, and stop if there is none.
device: gpu
