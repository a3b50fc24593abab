"""Spreads the scoreboard's work over the cores."""

import os
import signal
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context

MOST_CHUNKS = 64  # Small tasks travel together, since sending one costs as much as doing it.
_pool = None


def silence_warnings():
    """adavaw warns about gaps and repeated stamps, which real series are expected to have."""
    warnings.simplefilter("ignore", UserWarning)


def _start_worker():
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C.
    silence_warnings()


@contextmanager
def on_all_cores():
    """Inside this block `each` uses a process for each core. Outside it, `each` is a plain loop."""
    global _pool
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # The processes already fill the cores.
    _pool = ProcessPoolExecutor(mp_context=get_context("spawn"), initializer=_start_worker)
    try:
        yield
    finally:
        _pool.shutdown(cancel_futures=True)
        _pool = None


def each(function, items):
    """The function's result for each item, in order. Both must be fit to pickle: no lambdas."""
    items = list(items)
    if _pool is None:
        return list(map(function, items))
    return list(_pool.map(function, items, chunksize=1 + len(items) // MOST_CHUNKS))
