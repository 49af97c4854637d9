"""A page whose rows share one picture, and networks to show on it."""

from unittest import mock

import jinja2
import networkx as nx
import numpy as np

from gpu_ipga import score
from gpu_ipga.results.reporting import pages
from gpu_ipga.results.reporting.outage import cut_for
from gpu_ipga.results.reporting.report import Report, View

TEMPLATE = """{% extends "base.html" %}{% import "parts.html" as parts %}
{% block title %}Views{% endblock %}
{% block content %}<section id="finding"><p>{{ finding[0] }}</p></section>
<div class="with-picture"><div class="picture-pane">{% include "network.html" %}</div>
<div class="parts">{% for title in titles %}<h2>Part {{ loop.index }}</h2>
<p>{{ "Words that fill the page. " * 30 }}</p>
{{ parts.table("t" ~ loop.index0, ("Loss", "R"), [(title, 1), ("no view", 0)],
               views=[loop.index0, none]) }}
{% endfor %}</div></div>{% endblock %}"""


def view_of(title, problem, removed, protected=()):
    return View(title, cut_for(problem.model, removed), protected)


def write_views(path, problem, views):
    settings = score(problem, [], backend="numpy").settings
    content = {"titles": [view.title for view in views]}
    report = Report("views.html", ["A finding."], settings, {}, [], content=content, views=views)
    environment = pages._environment()
    loader = jinja2.ChoiceLoader([jinja2.DictLoader({"views.html": TEMPLATE}), environment.loader])
    with mock.patch.object(environment, "loader", loader):
        return report.write(path, "a network")


def city(lines=8, stops=16, seed=0):
    """Lines that cross in a dense centre, and whose stops lie ever further apart outside it."""
    rng, graph = np.random.default_rng(seed), nx.Graph()
    for line in range(lines):
        angle, shift = 2 * np.pi * line / lines, rng.normal(0, 0.3, 2) @ [1, 1j]
        for stop in range(stops):
            angle += rng.normal(0, 0.07)
            place = shift + (0.25 * stop + 22 * (stop / stops) ** 4) * np.exp(1j * angle)
            graph.add_node(f"Line {line} stop {stop}", x=1.3 * place.real, y=place.imag)
        nx.add_path(graph, [f"Line {line} stop {stop}" for stop in range(stops)])
    for stop in (0, stops // 5):
        nx.add_cycle(graph, [f"Line {line} stop {stop}" for line in range(lines)])
    return graph
