"""Compile kernels on two cores. Numba compiles on one thread, so each share has its own process.

The processes only fill Numba's cache. Whatever they fail to compile is compiled when it is called.
Numba numbers a kernel's cached signatures without a lock, so each kernel must have only one.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from functools import partial
from typing import Any, TypeVar

from numba.core import event

from xleso.numerics.normals import draw
from xleso.numerics.threads import thread_count

T = TypeVar("T")
Share = Callable[[], None]  # defined at module level: it calls some of the kernels
_POLL_SECONDS = 0.1


class _NotCached(BaseException):
    """Not an `Exception`, which a formula would report as its own failure."""


class _OnCompile(event.Listener):
    def __init__(self, call: Callable[[], object]) -> None:
        self._call = call

    def on_start(self, event: Any) -> None:
        self._call()

    def on_end(self, event: Any) -> None:
        pass


def _on_compile(call: Callable[[], object]) -> AbstractContextManager[object]:
    return event.install_listener("numba:compile", _OnCompile(call))


def _quietly(share: Share) -> bool:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        share()
    return True


def if_cached(work: Callable[[], T]) -> T | None:
    """Its result, or None as soon as it calls a kernel that is not in the cache."""

    def stop() -> None:
        raise _NotCached

    try:
        with _on_compile(stop):
            return work()
    except _NotCached:
        return None


def uncompiled(shares: Sequence[Share]) -> list[Share]:
    """Those that call a kernel which is not in the cache. None are, if there can be no cache."""
    if not draw.stats.cache_path:  # type: ignore[attr-defined]
        return []
    return [share for share in shares if not if_cached(partial(_quietly, share))]


def compile_shares(shares: Sequence[Share], progress: Callable[[int], None]) -> None:
    """`progress` is told how many functions have been started on. It stops the work by raising."""
    at_once = min(thread_count(), len(shares))
    with tempfile.TemporaryFile("ab") as tally, ExitStack() as stack:
        running = []
        for first in range(at_once):
            names = [f"{share.__module__}:{share.__name__}" for share in shares[first::at_once]]
            command = [sys.executable, "-P", "-m", __name__, *names]
            quiet = subprocess.DEVNULL
            running.append(subprocess.Popen(command, stdin=quiet, stdout=tally, stderr=quiet))
            stack.enter_context(running[-1])
            stack.callback(running[-1].kill)
        while any(process.poll() is None for process in running):
            time.sleep(_POLL_SECONDS)
            progress(os.fstat(tally.fileno()).st_size)


if __name__ == "__main__":
    from pkgutil import resolve_name

    with _on_compile(lambda: os.write(1, b".")):
        for name in sys.argv[1:]:
            _quietly(resolve_name(name))
