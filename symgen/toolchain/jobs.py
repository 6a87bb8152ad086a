"""Threads for compiling, which give up at once when the build fails or gets a Ctrl-C."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from contextvars import ContextVar
from threading import Event
from typing import TypeVar

Result = TypeVar("Result")
POLL_SECONDS = 0.1
# In a worker, the event of its own pool and of each pool that this one works for.
_abandoned: ContextVar[tuple[Event, ...]] = ContextVar("abandoned", default=())


class Jobs(ThreadPoolExecutor):
    """An exception in its `with` block drops the waiting jobs, and ends the others' waits."""

    def __init__(self, workers: int) -> None:
        self._abandoned = Event()
        events = (*_abandoned.get(), self._abandoned)
        super().__init__(workers, initializer=_abandoned.set, initargs=(events,))

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None:
                self.shutdown()
        finally:
            self._abandoned.set()
            self.shutdown(cancel_futures=True)


def patiently(wait: Callable[..., Result], timed_out: type[Exception]) -> Result:
    """`wait(timeout=...)`, again and again, for as long as this thread's job is wanted."""
    while not any(event.is_set() for event in _abandoned.get()):
        with suppress(timed_out):
            return wait(timeout=POLL_SECONDS)
    raise CancelledError
