"""Process-wide tuning. Only the program does this: the Python API leaves its host alone."""

import ctypes
import gc
import os
import sys

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3


def tune_process() -> None:
    # Every core has a thread with a part of its own, so threads within a call only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")  # we word its failures ourselves
    # Imports make many objects and no garbage, so a small run ends before the first collection.
    gc.set_threshold(300_000, 20, 100)
    gc.callbacks.append(lambda *_: gc.set_threshold(100_000, 20, 100))
    sys.setswitchinterval(5e-4)  # a thread whose kernel has ended should not wait long to go on
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # Blocks reuse the same few megabytes. Handing them back each time costs page faults.
        mallopt(_M_MMAP_THRESHOLD, 2**25)
        mallopt(_M_TRIM_THRESHOLD, 2**28)
        mallopt(_M_TOP_PAD, 2**26)
