import os
import subprocess
from pathlib import Path

import pytest
from processes import started


@pytest.mark.slow
def test_the_work_is_finished_when_the_reader_has_left(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    with started("-m", "seed=0,1,2", f"out={tmp_path}", stdout=writer) as process:
        os.close(writer)
        assert process.wait() == 0
    assert len(list(tmp_path.glob("*/result.json"))) == 3


@pytest.mark.slow
def test_bad_input_keeps_its_exit_code_when_the_reader_has_left():
    reader, writer = os.pipe()
    os.close(reader)
    with started("rho=7", stdout=writer) as process:
        os.close(writer)
        assert process.wait() == 2


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.slow
def test_output_that_is_lost_to_a_full_disk_is_a_failure_but_the_result_is_saved(tmp_path):
    with (
        Path("/dev/full").open("w") as full,
        started(f"out={tmp_path}", stdout=full, stderr=subprocess.PIPE) as process,
    ):
        errors = process.communicate()[1]
    assert (process.returncode, "No space left" in errors) == (1, True)
    assert "Traceback" not in errors
    assert (tmp_path / "result.json").exists()
