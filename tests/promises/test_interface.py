"""A program written against a release keeps working. The interface may only grow."""

import json
from pathlib import Path

import pytest

from promises import interface

PINNED = sorted((Path(__file__).parent.parent / "stored").glob("interface-*.json"))


@pytest.fixture(params=PINNED, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_a_release_is_pinned():
    assert PINNED


@pytest.mark.slow
def test_released_calls_still_bind_with_the_same_defaults(released):
    signatures = interface.signatures()
    for name, before in released["signatures"].items():
        # A parameter that was required may gain a default, since every old call gives it.
        required = {parameter for parameter, _, default in before if default is None}
        now = [[p, kind, None if p in required else d] for p, kind, d in signatures[name]]
        positional = [p for p in before if p[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(positional)] == positional, name
        assert all(parameter in now for parameter in before), name
        added = [parameter for parameter in now if parameter not in before]
        assert all(default is not None for _, _, default in added), name


@pytest.mark.slow
def test_objects_keep_their_attributes_and_tuples_their_length(released):
    things = interface.samples()
    for name, attributes in released["attributes"].items():
        assert set(attributes) <= set(interface.attributes(things[name])), name
    for name, fields in released["tuples"].items():
        assert list(things[name]._fields) == fields
        assert len(tuple(things[name])) == len(fields)


@pytest.mark.slow
def test_config_keys_keep_their_defaults(released):
    defaults = interface.config_defaults()
    for choice, before in released["config"].items():
        assert {key: defaults[choice][key] for key in before} == before, choice


@pytest.mark.slow
def test_output_files_keep_their_columns(released):
    files = interface.output_files()
    for name, before in released["files"].items():
        if name.endswith(".csv"):  # Programs unpack rows, so not even a last column may be added.
            assert files[name] == before, name
        else:
            assert set(before) <= set(files[name]), name
