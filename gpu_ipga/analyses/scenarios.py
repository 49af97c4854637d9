"""A user's scenarios, as the places of the elements that fail in each."""

import json
import math
import os
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from gpu_ipga.analyses.naming import set_named
from gpu_ipga.files.scenario_file import Circle, Event, Names, events_in, read_scenarios
from gpu_ipga.network.circles import Courses, around
from gpu_ipga.network.coordinates import LONGITUDE, coordinates_in
from gpu_ipga.network.options import PLANE
from gpu_ipga.problem import Problem
from gpu_ipga.results.map_file import places_of
from gpu_ipga.solvers.risk.states import ScenarioCase
from gpu_ipga.support.assumptions import NODES
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import PathLike
from gpu_ipga.support.text import counted, listed

GivenScenarios = Mapping[Hashable, tuple[float, Iterable[Hashable]]] | PathLike
# Chances that are meant to add up to 1 may exceed it by this much, through rounding.
_ROUNDING = 1e-9


class Scenarios:
    """The scenarios that a user gave, checked and looked up in the network.

    `cases` has each scenario's chance and the unprotected elements that fail in it, in the order of
    `names`. If the chances add up to less than 1, a last case stands for no scenario.
    """

    def __init__(self, problem: Problem, given: GivenScenarios | None) -> None:
        self._problem, self._elements = problem, problem.model.elements
        self.notes, self.caveats = list[str](), list[str]()
        events: dict[str, Event] = {}
        if isinstance(given, str | os.PathLike):
            events = read_scenarios(given, self.notes)
        elif given is not None:
            events = events_in(given, self.notes)
        self.names, total = list(events), math.fsum(event.chance for event in events.values())
        if total > 1 + _ROUNDING:
            raise InputError(
                f"The scenarios' chances add up to {total:.10g}, which is more than 1. No two of "
                "them occur together, so lower the chances, or give them for a shorter time."
            )
        hit = {name: self._places(name, event) for name, event in events.items()}
        self._note_what_stands(hit)
        may_fail = problem.removable
        self.cases = [ScenarioCase(events[k].chance, own[may_fail[own]]) for k, own in hit.items()]
        if total < 1:  # The last case is then that of no scenario.
            self.cases.append(ScenarioCase(1 - total, np.zeros(0, int)))

    def _note_what_stands(self, hit: dict[str, np.ndarray]) -> None:
        """Tell of scenarios that include protected elements, and of those that hit nothing."""
        noun = self._elements.noun
        if spared := [name for name, own in hit.items() if not self._problem.removable[own].all()]:
            self.notes.append(f"Protected {noun}s do not fail in {listed(spared)} either.")
        if empty := [name for name, own in hit.items() if not len(own)]:
            self.caveats.append(
                f"No {noun} lies in {listed(empty)}. Check the order of the coordinates, and the "
                "unit of the radius."
            )

    def _places(self, name: str, event: Event) -> np.ndarray:
        """Return the places of the elements that a scenario names, or that lie in its circles."""
        names = [own for each in event.elements for own in self._split(each)]
        named = set_named(self._problem, names, f"The scenario {name!r}")
        circled = (np.flatnonzero(self._within(name, circle)) for circle in event.circles)
        return np.unique(np.concatenate([named, *circled]))

    def _split(self, name: Any) -> list[Any]:
        """Split a table's cell into names. It may be a JSON list, or use ";", "," or spaces.

        A cell that is the name of an element is never split, whatever marks it has.
        """
        if not isinstance(name, Names):
            return [name]
        text = str(name)
        if self._is_element(text):
            return [text]
        with suppress(ValueError, RecursionError):
            if isinstance(names := json.loads(text), list):
                return names
        lists = (
            [part.strip() for part in text.split(mark) if part.strip()] for mark in (",", None)
        )
        if ";" not in text:
            for parts in lists:
                if all(map(self._is_element, parts)):
                    return parts
        return [part.strip() for part in text.split(";") if part.strip()]

    def _is_element(self, text: str) -> bool:
        return self._elements.find(text) is not None

    def _within(self, name: str, circle: Circle) -> np.ndarray:
        """Return the mask of the elements that lie in the circle, or pass through it."""
        network, elements = self._problem.network, self._elements
        if not (axes := coordinates_in(network.attributes)):
            raise InputError(
                f"The scenario {name!r} is a circle, and the nodes have no coordinates. Give them "
                "the columns longitude and latitude, or x and y, or list the scenario's elements."
            )
        is_on_globe, radius = LONGITUDE in axes, circle.radius
        if circle.is_on_globe != is_on_globe or circle.is_in_km != is_on_globe:
            has = "longitudes and latitudes" if is_on_globe else "x and y"
            system = f" in {network.crs}" * (network.crs not in (None, PLANE) and not is_on_globe)
            needs = "longitude, latitude and radius_km" if is_on_globe else "x, y and radius"
            raise InputError(
                f"The nodes have {has}{system}, so the circle of {name!r} needs {needs}"
                f"{', all in their unit' * (not is_on_globe)}."
            )
        nodes = abs(around(self._points, circle.centre, is_on_globe)) <= radius
        if elements.fail == NODES:
            return nodes
        edges = self._courses.within(circle.centre, radius, is_on_globe)
        return np.append(nodes[: elements.node_count], edges)

    @cached_property
    def _points(self) -> np.ndarray:
        """The two coordinates of each node, which are NaN where it has none."""
        network = self._problem.network
        if (points := places_of(network)) is None:
            points = np.column_stack(list(coordinates_in(network.attributes).values()))
        if unplaced := int(np.isnan(points).any(axis=1).sum()):
            self.caveats.append(
                f"No circle can hit the {counted(unplaced, 'node')} without coordinates. Give "
                "those theirs, or list them in the scenarios."
            )
        return points

    @cached_property
    def _courses(self) -> Courses:
        return Courses(self._elements.edges, self._points)
