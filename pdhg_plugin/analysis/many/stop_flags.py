"""Tells workers to stop. An executor can cancel only the jobs that have not begun."""

import atexit
import os
import tempfile
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Protocol


class Flag(Protocol):
    def set(self) -> Any: ...

    def is_set(self) -> bool: ...


def stop_flag_for(executor: Any) -> Flag:
    """A flag that this executor's workers can read."""
    if isinstance(executor, ThreadPoolExecutor):
        return threading.Event()
    if type(executor).__module__.startswith("distributed."):
        from distributed import Event

        return Event(client=executor._client)
    return FileFlag()


class FileFlag:
    """An empty file, made only when the flag is set. The events of `multiprocessing` cannot be sent with a job."""

    def __init__(self) -> None:
        self.path = os.path.join(tempfile.gettempdir(), f"pdhg-stop-{uuid.uuid4().hex}")

    def set(self) -> None:
        Path(self.path).touch()
        atexit.register(Path(self.path).unlink, missing_ok=True)  # pools have joined their workers by then

    def is_set(self) -> bool:
        return os.path.exists(self.path)
