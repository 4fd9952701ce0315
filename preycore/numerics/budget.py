"""A limit on the time spent in exact algebra, whose cost cannot be foreseen."""

import ctypes
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class OutOfTime(BaseException):
    """Not an Exception, so that no `except Exception` inside SymPy swallows it."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raise `OutOfTime` in the block once it has used `seconds` of processor time.

    Processor time keeps results the same on a busy machine. A watching thread does the
    interrupting, because signals work neither on Windows nor outside the main thread.
    """
    deadline = time.process_time() + seconds
    worker = ctypes.c_ulong(threading.get_ident())
    finished, lock = threading.Event(), threading.Lock()

    def watch() -> None:
        while not finished.wait(0.05):
            with lock:
                if time.process_time() > deadline and not finished.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(OutOfTime))

    if seconds <= 0:
        raise OutOfTime
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        try:
            with lock:
                finished.set()
        finally:
            finished.set()  # again, in case the interruption landed in the lines above
