"""Every public function, class and method is described in full, with an example that runs."""

import dataclasses
import doctest
import inspect
import re

import pytest

import gpu_ipga

THINGS = {name: getattr(gpu_ipga, name) for name in gpu_ipga.__all__ if not name.startswith("_")}
CLASSES = {name: thing for name, thing in THINGS.items() if inspect.isclass(thing)}


def is_ours(member):
    function = getattr(member, "fget", None) or getattr(member, "func", member)
    return getattr(function, "__module__", "").startswith("gpu_ipga")


MEMBERS = {
    f"{name}.{attribute}": member
    for name, kind in CLASSES.items()
    for attribute, member in inspect.getmembers(kind)
    if (not attribute.startswith("_") or attribute == "__call__") and is_ours(member)
    if inspect.isroutine(member) or isinstance(member, property) or hasattr(member, "attrname")
}
ROUTINES = {
    name: each
    for name, each in (THINGS | MEMBERS).items()
    if inspect.isfunction(each) or inspect.ismethod(each)
}


def section(thing, title):
    found = re.search(
        rf"(?ms)^{title}\n-+\n(.*?)(?=^[A-Z][\w ]+\n-+$|\Z)", inspect.getdoc(thing) or ""
    )
    return found[1] if found else ""


def names_in(text):
    """The entries of a section, each of which must have a description below it."""
    entries = re.findall(r"(?m)^(\S[^:\n]*?)(?: : .*)?\n {4}\S", text)
    return {name.strip(" *\\") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("name", THINGS | MEMBERS)
def test_it_has_a_docstring_that_stands_alone(name):
    text = inspect.getdoc((THINGS | MEMBERS)[name])
    assert text
    assert "docs/" not in text  # An installed package has no such folder.


@pytest.mark.parametrize("name", ROUTINES)
def test_a_function_describes_its_parameters_and_what_it_returns(name):
    routine = ROUTINES[name]
    signature = inspect.signature(routine)
    described = names_in(section(routine, "Parameters") + section(routine, "Other Parameters"))
    assert set(signature.parameters) - {"self"} <= described
    assert signature.return_annotation is None or section(routine, "Returns")


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_its_fields_or_parameters(name):
    kind = CLASSES[name]
    if dataclasses.is_dataclass(kind):
        wanted = {field.name for field in dataclasses.fields(kind) if field.name[0] != "_"}
    elif hasattr(kind, "_fields"):
        wanted = set(kind._fields)
    else:
        wanted = set() if issubclass(kind, Exception) else set(inspect.signature(kind).parameters)
    assert wanted <= names_in(section(kind, "Attributes") + section(kind, "Parameters"))


# A network's other methods serve our own solvers, and need no example.
WITH_EXAMPLES = THINGS | {
    name: routine
    for name, routine in ROUTINES.items()
    if not name.startswith("Network.") or re.search("networkx|pandas|describe", name)
}


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_it_has_an_example(name):
    assert ">>>" in section(WITH_EXAMPLES[name], "Examples")


# Inherited methods share a docstring, which need run only once.
EXAMPLES = {inspect.getdoc(each) or "": name for name, each in (THINGS | MEMBERS).items()}


@pytest.mark.parametrize("text", [text for text in EXAMPLES if ">>>" in text], ids=EXAMPLES.get)
def test_its_example_runs_and_leaves_no_file(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {}, EXAMPLES[text], None, 0)
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    failed, tried = doctest.DocTestRunner(optionflags=flags).run(example)
    assert failed == 0 < tried
    assert not list(tmp_path.iterdir())
