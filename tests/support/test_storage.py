"""What Windows does is mocked here."""

import errno
import io
import os
import tempfile
from pathlib import Path

import pytest

from gpu_ipga import InputError
from gpu_ipga.support import caches
from gpu_ipga.support.locks import has_locks
from gpu_ipga.support.storage import prepare_folder, probe_folder, write_text


def deny(*_, **__):
    raise PermissionError(errno.EACCES, "Access is denied")


def test_a_folder_that_denies_access_is_tried_once_and_never_by_tempfile(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("This would hang."))
        probe_folder(tmp_path)
        has_locks(tmp_path)
        assert not list(tmp_path.iterdir())
        patch.setattr(io, "open", deny)
        assert not caches.is_writable(tmp_path)
        with pytest.raises(InputError, match="Access is denied"):
            prepare_folder(tmp_path)


def test_there_may_be_no_folder_for_a_cache(monkeypatch):
    def find_none():
        raise FileNotFoundError(errno.ENOENT, "No usable temporary directory found")

    monkeypatch.setattr(caches, "is_writable", lambda _: False)
    monkeypatch.setattr(tempfile, "gettempdir", find_none)
    assert caches.cache_root.__wrapped__() is None


def test_a_file_that_is_open_in_excel_is_named_and_kept(tmp_path, monkeypatch):
    write_text(path := tmp_path / "nodes.csv", "old")
    monkeypatch.setattr(os, "replace", deny)
    with pytest.raises(PermissionError, match="open in a program such as Excel") as caught:
        write_text(path, "new")
    assert Path(caught.value.filename) == path
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
