import threading

import pytest

from gpu_ipga.evaluation.cpu.threads import share_out


def test_parts_run_side_by_side_and_each_once():
    meeting, done = threading.Barrier(3, timeout=60), []

    def run(part):
        if part < 3:
            meeting.wait()
        done.append(part)

    share_out(run, range(20), 3)
    assert sorted(done) == list(range(20))


def test_an_error_in_a_helper_reaches_the_caller_and_the_helper_lives_on():
    meeting, caller = threading.Barrier(2, timeout=60), threading.current_thread()

    def run(_):
        meeting.wait()
        if threading.current_thread() is not caller:
            raise MemoryError

    for _ in range(2):
        with pytest.raises(MemoryError):
            share_out(run, range(2), 2)
