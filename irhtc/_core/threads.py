"""Compiled kernels and the threads that run them.

Kernels release the interpreter lock and are spread over plain threads. Unlike numba's own thread pool, that is safe
inside other threads and forked workers, overlaps with reading, and compiles in a fraction of the time.
"""

from __future__ import annotations

import functools
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numpy as np
from threadpoolctl import ThreadpoolController

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_Function = TypeVar("_Function", bound=Callable[..., Any])

_MOST_THREADS = 8  # the work is bound by memory and the disk, which more threads do not speed up
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}  # all but the flags that assume there is no NaN
_compiling = threading.Lock()


@functools.cache
def _compiled(function: Callable[..., Any]) -> Any:
    import numba  # half a second, which a command that fits nothing need not wait for

    options = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # a read-only install and no writable home
        return numba.njit(**options)(function)


def kernel(function: _Function) -> _Function:
    """Compile `function` with numba at its first call, cached on disk where any cache folder is writable."""

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with _compiling:
            compiled = _compiled(function)
        return compiled(*arguments)

    return cast(_Function, call)


def thread_count() -> int:
    """The threads to use: IRHTC_THREADS, or else the cores that this process may run on."""
    asked = os.environ.get("IRHTC_THREADS", "")
    if asked.isdigit() and int(asked) > 0:
        return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def thread_map(function: Callable[[_Item], _Result], items: Iterable[_Item], *, serial: bool = False) -> list[_Result]:
    """`function` of each item, in order. An error or Ctrl-C cancels the items not yet begun."""
    items = list(items)
    if serial or len(items) < 2 or thread_count() == 1:
        return [function(item) for item in items]
    pool = ThreadPoolExecutor(thread_count())
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)


def chunks(count: int, size: int) -> list[slice]:
    """Slices of at most `size` that cover `count` items."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def fitting_pixels() -> Iterator[None]:
    """The setting for work on many pixels.

    The linear algebra library starts no threads to compete with ours. A bad pixel becomes NaN without a word from
    NumPy, and later gets a status that says why.
    """
    with _thread_pools().limit(limits=1, user_api="blas"), np.errstate(all="ignore"):
        yield
