"""One line on a terminal that says what long work is doing. Elsewhere nothing is written."""

from __future__ import annotations

import os
import shutil
import sys
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")
QUIET_SECONDS, SECONDS_BETWEEN_DRAWINGS = 2.0, 0.2


@dataclass(eq=False)
class Stage:
    """Its owner may change any of these as the work goes on."""

    text: str
    total: float = 0
    done: float = 0
    step: str = ""

    def __str__(self) -> str:
        share = f" {self.done / self.total:.0%}" if self.total else ""
        return self.text + share + (self.step and f": {self.step}")


class _Line:
    """A thread draws it, so that its clock runs while the work waits or computes."""

    def __init__(self) -> None:
        self.stages: list[Stage] = []
        self.lock = threading.RLock()
        self._finished, self._drawn = threading.Event(), False

    def add(self, stage: Stage) -> None:
        with self.lock:
            if not self.stages:
                self._finished = threading.Event()
                threading.Thread(
                    target=self._keep_drawn, args=[self._finished], daemon=True
                ).start()
            self.stages.append(stage)

    def remove(self, stage: Stage) -> None:
        with self.lock:
            self.stages.remove(stage)
            if not self.stages:
                self._finished.set()
                self.erase()

    def erase(self) -> None:
        with self.lock:
            if self._drawn:
                self._write("")

    def _keep_drawn(self, finished: threading.Event) -> None:
        start, pause = time.monotonic(), QUIET_SECONDS
        while not finished.wait(pause):
            with self.lock:
                if not finished.is_set():
                    self._write(f"[{time.monotonic() - start:.0f} s] {self._text()}")
            pause = SECONDS_BETWEEN_DRAWINGS

    def _text(self) -> str:
        """A user's names must not move the cursor."""
        text = ": ".join(map(str, self.stages))
        return "".join(letter if letter.isprintable() else " " for letter in text)

    def _write(self, text: str) -> None:
        with suppress(OSError, ValueError):  # the terminal has gone, and the work goes on
            sys.stderr.write(f"\r\x1b[K{text[: shutil.get_terminal_size().columns - 1]}")
            sys.stderr.flush()
        self._drawn = bool(text)


_line = _Line()
os.register_at_fork(after_in_child=_line.__init__)  # type: ignore[misc]


@contextmanager
def stage(text: str, total: float = 0) -> Iterator[Stage]:
    """Shown once the outermost stage has taken two seconds, after the stages around it."""
    own = Stage(text, total)
    if not (sys.stderr and sys.stderr.isatty()):
        yield own
        return
    _line.add(own)
    try:
        yield own
    finally:
        with suppress(ValueError):  # in a forked process, the stage was the parent's
            _line.remove(own)


def counted(items: Collection[Item], text: str) -> Iterator[Item]:
    """The items, as a stage that shows how many have been dealt with."""
    with stage(text, len(items)) as own:
        for item in items:
            yield item
            own.done += 1


def now(step: str) -> None:
    """Name the step that the innermost stage has come to."""
    with _line.lock:
        if _line.stages:
            _line.stages[-1].step = step


def say(text: object) -> None:
    """Print a line that stays to stderr, in the place of any progress."""
    with _line.lock:
        _line.erase()
        print(text, file=sys.stderr)
