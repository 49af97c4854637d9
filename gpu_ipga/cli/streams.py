"""Standard output and error that do not end a run when they fail."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

# These errors only mean that nobody reads the output: a pipe was closed (EINVAL on Windows), a
# terminal has hung up, or the stream was never open.
_READER_HAS_LEFT = (errno.EPIPE, errno.EINVAL, errno.ECONNRESET, errno.EIO, errno.EBADF)


class ForgivingStream:
    """A text stream that never raises an OSError, and discards all output after the first."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        # This is the error that ended the output. It stays None if the reader merely left, as
        # `head` does.
        self.failure: OSError | None = None

    def write(self, text: str) -> int:
        if self._stream is not None:
            with self._forgiven(self._stream):
                self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        if self._stream is not None:
            with self._forgiven(self._stream):
                self._stream.flush()

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextmanager
    def _forgiven(self, stream: TextIO) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._stream = None
            if error.errno not in _READER_HAS_LEFT:
                self.failure = error
            # Python flushes the stream once more as it exits, and would report that failure.
            with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def forgiving_streams() -> Iterator[ForgivingStream]:
    """Make standard output and error forgiving within this context, and yield the former."""
    output, errors = ForgivingStream(sys.stdout), ForgivingStream(sys.stderr)
    with redirect_stdout(output), redirect_stderr(errors):  # type: ignore[type-var]
        try:
            yield output
        finally:
            output.flush()
            errors.flush()
