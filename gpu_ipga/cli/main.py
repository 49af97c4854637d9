"""The entry point: arguments in, one message and an exit code out."""

import argparse
import gc
import os
import re
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn

from gpu_ipga.cli.failures import message_of
from gpu_ipga.cli.interrupts import SIGNALLED, Interrupts, ending_at_second_signal
from gpu_ipga.cli.streams import forgiving_streams
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.text import printable
from gpu_ipga.version import __version__

# These are the exit codes for bad input and for a failure of the machine.
_BAD_INPUT, _FAILED = 2, 1
# Imports make many objects and no garbage, so the garbage collector is told to run seldom.
_OBJECTS_PER_COLLECTION = 100_000
_INFO_TOPICS = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")


class _Parser(argparse.ArgumentParser):
    """An argument parser that raises `InputError`, and takes its help from `help.txt`."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. Settings have the form key=value; see --help.")

    def format_help(self) -> str:
        from gpu_ipga.cli.tasks.table import help_on_tasks

        text = Path(__file__).with_name("help.txt").read_text(encoding="utf-8")
        return text.replace("{tasks}", help_on_tasks())


def main() -> NoReturn:
    """Run the command line on the process's arguments, and exit with its code."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        code = run(sys.argv[1:])
    finally:
        # Without this, Python would go through all objects several times as it exits.
        gc.freeze()
    if code > SIGNALLED:  # Do not wait for a thread that cannot be stopped, such as HiGHS's.
        os._exit(code)
    sys.exit(code)


def run(arguments: list[str]) -> int:
    """Run the command line on these arguments, and return the exit code."""
    with forgiving_streams() as output:
        code = _run(arguments)
        output.flush()
        if output.failure and not code:
            cause = f"The work is done, but printing failed: {output.failure.strerror}"
            return _fail(f"{cause}. Check where the output goes.", _FAILED)
        return code


def _run(arguments: list[str]) -> int:
    interrupts = Interrupts()
    with interrupts.listening():
        try:
            options = _parse(arguments)
            with ending_at_second_signal():
                from gpu_ipga.cli.launch import launch

                failures = launch(options, interrupts)
        except (InputError, MemoryError, OSError) as error:
            code = _BAD_INPUT if isinstance(error, InputError) else _FAILED
            return _fail(message_of(error), code)
        except KeyboardInterrupt as interrupt:
            print("Interrupted.", *interrupt.args, file=sys.stderr)
            return SIGNALLED + (interrupts.signal or signal.SIGINT)
        if interrupts.signal:
            return SIGNALLED + interrupts.signal
        return _BAD_INPUT if failures else 0


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = _Parser(prog="gpu-ipga")
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--version", action="version", version=f"gpu_ipga {__version__}")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-r", "--run", action="store_true")
    parser.add_argument("--settings", action="store_true")
    parser.add_argument("-c", dest="cfg", choices=("job", "hydra", "all"))
    parser.add_argument("--resolve", action="store_true")
    parser.add_argument("-p", "--package")
    parser.add_argument("-i", "--info", choices=_INFO_TOPICS)
    parser.add_argument("--config-dir", "-cd", "--config-path", "-cp")
    parser.add_argument("--config-name", "-cn", default="config")
    options = parser.parse_intermixed_args(list(_with_optional_words(arguments)))
    if (options.resolve or options.package) and not (options.cfg or options.settings):
        raise InputError("--resolve and --package go with -c job. Add that, or leave them out.")
    return options


def _with_optional_words(arguments: list[str]) -> Iterator[str]:
    """Rewrite `--cfg` and `--info`, whose word is optional, in forms that argparse can read.

    argparse would otherwise take a setting that follows a bare `--cfg` or `--info` for its word.
    """
    padded = ["", *arguments, ""]
    for last, now, following in zip(padded, arguments, padded[2:], strict=False):
        if now == "--cfg":
            yield "-c" if following in ("hydra", "all") else "--settings"
        elif now in ("-i", "--info") and not re.fullmatch(r"[a-z][a-z-]*", following):
            yield "--info=all"
        elif (last, now) != ("--cfg", "job"):
            yield now


def _fail(message: str, code: int) -> int:
    print(f"Error: {printable(message)}", file=sys.stderr)
    return code
