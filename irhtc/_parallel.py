"""Compiled kernels and the threads that run them.

Kernels release the interpreter lock and are spread over plain threads. Unlike numba's own thread pool, that is safe
inside other threads and forked workers, overlaps with reading, and compiles in a fraction of the time.
"""

from __future__ import annotations

import functools
import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import Any, TypeVar, cast

_T = TypeVar("_T")
_R = TypeVar("_R")
_F = TypeVar("_F", bound=Callable[..., Any])
_COMPILING = threading.Lock()
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}  # all but the flags that assume there is no NaN


def kernel(function: _F) -> _F:
    """Compile with numba at the first call, cached on disk where any cache folder is writable."""
    compiled: list[Any] = []

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if not compiled:
            import numba

            options = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
            with _COMPILING:
                try:
                    compiled.append(numba.njit(cache=True, **options)(function))
                except RuntimeError:  # a read-only install and no writable home
                    compiled.append(numba.njit(**options)(function))
        return compiled[0](*arguments)

    return cast(_F, call)


def thread_count() -> int:
    """The threads to use: IRHTC_THREADS, or the cores that this process may run on, at most 8."""
    if (asked := os.environ.get("IRHTC_THREADS", "")).isdigit() and int(asked):
        return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)


def thread_map(function: Callable[[_T], _R], items: Iterable[_T], *, serial: bool = False) -> list[_R]:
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
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def single_threaded_blas() -> AbstractContextManager[Any]:
    """Keep the linear algebra library from starting threads that would compete with ours."""
    return cast(AbstractContextManager[Any], _controller().limit(limits=1, user_api="blas"))
