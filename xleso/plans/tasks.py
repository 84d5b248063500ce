"""Run many valuations on all cores, or on any `concurrent.futures` executor.

A task's result depends on its arguments alone, so the digits do not depend on where it ran.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import nullcontext
from itertools import islice
from typing import Any, NamedTuple

from xleso.errors import InputError
from xleso.numerics.threads import single_threaded, thread_count

# Called as (stage, done, total), on the caller's thread only. It cancels the work by raising.
Progress = Callable[[str, int, int], None]

CHUNK_SECONDS = 0.1  # long beside the cost of sending work, short beside a user's patience
POLL_SECONDS = 0.1
MAX_PENDING = 1024  # enough to fill a cluster; more would only make each poll slower


class Task(NamedTuple):
    """`function` can be pickled, so that it can be sent to another process.

    seconds: a rough cost. It groups the tasks and paces the progress bar.
    """

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    seconds: float


def run_tasks(
    tasks: Sequence[Task], stage: str, progress: Progress | None, executor: Executor | None
) -> list[Any]:
    """Each task's result, in order. A task that is refused gives its `InputError` instead."""
    chunks = list(_chunks(tasks))
    pool = executor or ThreadPoolExecutor(thread_count())
    results: list[Any] = [None] * len(tasks)
    costs = {chunk.start: 1 + int(1000 * sum(t.seconds for t in tasks[chunk])) for chunk in chunks}
    done, total = 0, sum(costs.values())
    # The longest go first. One that would leave other cores idle may use threads of its own.
    waiting = iter(sorted(chunks, key=lambda chunk: -costs[chunk.start]))
    long = math.inf if executor else total / thread_count() / 2
    pending: dict[Future[list[Any]], slice] = {}
    try:
        while True:
            if progress:
                progress(stage, done, total)
            for chunk in islice(waiting, MAX_PENDING - len(pending)):
                pending[pool.submit(_run_chunk, tasks[chunk], costs[chunk.start] < long)] = chunk
            if not pending:
                return results
            for future in wait(pending, POLL_SECONDS, FIRST_COMPLETED).done:
                chunk = pending.pop(future)
                results[chunk] = future.result()
                done += costs[chunk.start]
    finally:
        for future in pending:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=not pending)


def _chunks(tasks: Sequence[Task]) -> Iterator[slice]:
    start, seconds = 0, 0.0
    for end, task in enumerate(tasks, 1):
        seconds += task.seconds
        if seconds >= CHUNK_SECONDS or end == len(tasks):
            yield slice(start, end)
            start, seconds = end, 0.0


def _run_chunk(tasks: Sequence[Task], crowded: bool) -> list[Any]:
    results = []
    with single_threaded() if crowded else nullcontext():
        for function, arguments, _ in tasks:
            try:
                results.append(function(*arguments))
            except InputError as error:
                results.append(error.with_traceback(None))
    return results
