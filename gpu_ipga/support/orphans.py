"""Keeping a helper process from outliving the one that it works for."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

_SECONDS_PER_LOOK = 0.1


def end_with(parent: int, at_each_look: Callable[[], None] = lambda: None) -> None:
    """End this process soon after the process `parent` has ended, even by `kill -9`."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                at_each_look()
                time.sleep(_SECONDS_PER_LOOK)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
