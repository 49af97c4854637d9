import gc
import json
import signal
import subprocess
import threading
from collections import Counter
from contextlib import ExitStack
from functools import partial

import pytest
from hypothesis import HealthCheck, settings
from processes import started, wait_until

from gpu_ipga.cli.main import run

LOCAL = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
LEFT_TO_THE_FULL_RUN = {"toolchain": "need the dev extra, g++ or Chromium", "slow": "are slow"}

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_collection_finish():
    """As the command does: searching all imported objects for garbage would slow every test."""
    gc.freeze()
    gc.set_threshold(100_000)


def pytest_configure():
    """A shell's background job ignores Ctrl-C, and a test that sends it would then never end."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption(
        "--all", action="store_true", help="also run the tests marked toolchain or slow"
    )
    parser.addoption(
        "--network", help="also check the CUDA kernels on this file, of up to 8,000 nodes"
    )


def pytest_collection_modifyitems(config, items):
    for item in items:
        marks = {mark.name for mark in item.iter_markers()}
        reasons = [reason for name, reason in LEFT_TO_THE_FULL_RUN.items() if name in marks]
        if reasons and "gpu" not in marks and not config.getoption("--all"):
            item.add_marker(pytest.mark.skip(reason=reasons[0]))


def pytest_terminal_summary(terminalreporter, config):
    """One line tells what was skipped. `-rs` lists each test with its reason."""
    reasons = Counter()
    for report in terminalreporter.stats.get("skipped", ()):
        reason = report.longrepr[2].removeprefix("Skipped: ")
        is_left = reason in LEFT_TO_THE_FULL_RUN.values()
        reasons[reason if is_left else "need a GPU or an optional package"] += 1
    if reasons:
        counts = "; ".join(f"{count} that {reason}" for reason, count in reasons.most_common())
        remedy = "" if config.getoption("--all") else " scripts/test --all runs more."
        terminalreporter.write_line(f"Skipped: {counts}.{remedy}")


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs the command line in an empty folder. Returns its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        code = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return code, out, "".join(x for x in err.splitlines(True) if not x.startswith("Compiling"))

    return call


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, and a function that starts a worker."""
    record = tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def dask(*arguments, **options):
            options |= {"module": "dask", "stdout": subprocess.DEVNULL, "cwd": tmp_path}
            return stack.enter_context(started(*arguments, *LOCAL, **options))

        dask("scheduler", "--port", 0, "--scheduler-file", record)
        wait_until(lambda: record.exists() and record.read_text().endswith("}"))
        address = json.loads(record.read_text())["address"]
        assert address.startswith("tcp://127.0.0.1:")
        yield address, partial(dask, "worker", address, "--no-nanny", "--nthreads", 1)
