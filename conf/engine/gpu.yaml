# Stop if there is no GPU, rather than solve on the CPU.
device: gpu
