"""A folder holds one run, whole, whatever happens while another takes its place."""

import errno
import itertools
import os
import shutil

import pytest

import gpu_ipga
from gpu_ipga import InputError, load_comparison, load_result

KINDS = ("result", "front", "ranking", "protection", "comparison")


@pytest.fixture(scope="module")
def old(answers_on):
    return answers_on("abcde")


@pytest.fixture(scope="module")
def new(answers_on):
    return answers_on("stuvwxyz")


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def before_each_move(monkeypatch, action):
    def watched(move):
        return lambda source, target: (action(source, target), move(source, target))

    for name in ("rename", "replace"):
        monkeypatch.setattr(os, name, watched(getattr(os, name)))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
@pytest.mark.slow
def test_a_failure_at_any_step_leaves_the_old_run(kind, failure, old, new, tmp_path, monkeypatch):
    before = contents(old[kind].save(tmp_path))

    def fail_once(*_):
        if next(moves) == step:
            raise failure

    before_each_move(monkeypatch, fail_once)
    for step in itertools.count():  # noqa: B007
        moves = itertools.count()
        try:
            new[kind].save(tmp_path, overwrite=True)
            break
        except type(failure):
            assert contents(tmp_path) == before
    assert step >= 6


@pytest.mark.parametrize("kind", KINDS)
def test_a_kill_at_any_step_leaves_no_mixture_that_loads(kind, old, new, tmp_path, monkeypatch):
    runs = [contents(each[kind].save(tmp_path / str(n))) for n, each in enumerate((old, new))]
    folder, states = tmp_path / "0", []

    def copy_folder(*_):
        states.append(shutil.copytree(folder, tmp_path / f"state {len(states)}"))

    before_each_move(monkeypatch, copy_folder)
    new[kind].save(folder, overwrite=True)
    for state in states:
        if {name: data for name, data in contents(state).items() if data} not in runs:
            with pytest.raises(InputError):
                getattr(gpu_ipga, f"load_{kind}")(state)
    assert len(states) >= 6
    assert contents(folder) == runs[1]


def test_a_file_that_is_open_in_excel_is_named_and_nothing_is_lost(old, new, tmp_path, monkeypatch):
    def deny(*paths):
        if tmp_path / "nodes.csv" in paths:
            raise PermissionError(errno.EACCES, "Access is denied")

    before = contents(old["result"].save(tmp_path))
    before_each_move(monkeypatch, deny)
    with pytest.raises(PermissionError, match=r"nodes\.csv .* Excel"):
        new["result"].save(tmp_path, overwrite=True)
    assert contents(tmp_path) == before


def test_a_users_folder_with_the_name_of_a_table_is_kept(new, tmp_path):
    (tmp_path / "nodes.csv/mine").mkdir(parents=True)
    with pytest.raises(IsADirectoryError):
        new["result"].save(tmp_path, overwrite=True)
    assert (tmp_path / "nodes.csv/mine").exists()


def test_what_told_of_the_replaced_result_goes_and_other_answers_stay(old, new, tmp_path):
    old["comparison"].save(tmp_path)
    old["ranking"].save(tmp_path)
    os.utime(old["comparison"].report(tmp_path / "report.html"), (0, 0))
    load_result(tmp_path).save(tmp_path, overwrite=True)
    assert load_comparison(tmp_path).runs == old["comparison"].runs
    new["result"].save(tmp_path, overwrite=True)
    assert not {"compare.json", "compare.csv", "report.html"} & set(contents(tmp_path))
    assert gpu_ipga.load_ranking(tmp_path).order == old["ranking"].order


def test_a_program_may_draw_before_it_saves(old, new, tmp_path):
    old["result"].save(tmp_path)
    page = new["result"].report(tmp_path / "report.html")
    new["result"].save(tmp_path, overwrite=True)
    assert page.exists()


@pytest.mark.parametrize("is_users", [False, True])
def test_a_result_without_its_network_is_paired_with_no_other(is_users, old, new, tmp_path):
    bare = load_result(new["result"].save(tmp_path / "new"))
    bare.network, graphml = None, old["result"].save(tmp_path) / "network.graphml"
    if is_users:
        graphml.write_text(graphml.read_text().replace("gpu_ipga network", "mine"))
    assert load_result(bare.save(tmp_path, overwrite=True)).network is None
    assert graphml.exists() == is_users
