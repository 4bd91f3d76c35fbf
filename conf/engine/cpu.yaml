# Leave any GPU alone.
device: cpu
