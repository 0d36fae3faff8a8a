"""A search that runs while the page goes on answering."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable
from typing import Any

import greenshop
from greenshop import Front, Progress, Result


class Searching:
    """`search` takes `on_progress` and `stop`. Then `finish` is given what it found, or `fail` the reasons."""

    def __init__(
        self,
        search: Callable[..., Result | Front],
        seconds: float,
        finish: Callable[[Any], None],
        fail: Callable[[tuple[str, ...]], None],
    ) -> None:
        self.seconds, self.began, self.stop = seconds, time.monotonic(), threading.Event()
        self.progress: Progress | None = None
        self.thread = threading.Thread(target=self._run, args=(search, finish, fail), daemon=True)
        self.thread.start()

    def _run(
        self,
        search: Callable[..., Result | Front],
        finish: Callable[[Any], None],
        fail: Callable[[tuple[str, ...]], None],
    ) -> None:
        try:
            found = search(on_progress=self._note, stop=self.stop)
            if found.points if isinstance(found, Front) else found.value is not None:
                finish(found)
            else:
                fail(("No plan was found.", *found.notes))
        except greenshop.InputError as error:
            fail(error.faults)
        except Exception as error:  # whatever it was, the page goes on, with the best plan that was seen
            logging.getLogger("greenshop").exception("The search failed.")
            if best := self.progress and self.progress.best():
                finish(best)
            fail((f"The search failed: {error!r}",))

    def _note(self, progress: Progress) -> None:
        self.progress = progress
