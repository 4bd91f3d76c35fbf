"""The small numbers below which the model sees no difference. docs/model.md states them."""

TAIL = 1e-12  # an endless tail is cut where a smaller chance is left
EQUAL = 1e-9  # totals this close are equal, and so are a chance and its target
SETTLED = 1e-10  # periods of service time that are not worth more stock
SLIGHT_ROUNDING = 1.05  # times the mean demand that was meant: lots that add no more are harmless
NOISE = 1e-15  # of a chance, after a Fourier transform
