"""The interface as plain data. To pin a release: python tests/promises/interface.py FILE.json"""

import csv
import inspect
import io
import json
import sys
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import networkx as nx
import yaml

import gpu_ipga
from gpu_ipga.cli.main import run

GROUPS = {
    "net": ["goh", "er", "ba", "file net.path=x"],
    "study": ["paper", "quick"],
    "solver": [
        *("ipga", "ga", "memetic", "exact"),
        *("degree", "betweenness", "eigenvector", "closeness", "potential"),
    ],
}
COMMANDS = {
    "solve": "solver.generations=3",
    "score": "removed=[P0]",
    "compare": "solvers=[ipga,degree] solver.generations=3",
    "front": "solver=memetic solver.effort=0.002 L=3",
    "dismantle": "largest=20% time_limit=0.05",
    "rank": "time_limit=0.05",
    "protect": "k=1 L=2 solver=memetic solver.effort=0.002",
    "generate": "",
    "study": "study.experiments=[convergence] study.networks=2 solver.generations=60 threads=1",
}
# These serve the package itself. They have no underscore only because its other modules use them.
INTERNAL = {
    "Network": {
        *("arcs", "circuit", "components", "components_without", "derived", "directed_arcs"),
        *("depths", "first", "is_forward", "neighbours", "shown_at", "type_numbers"),
    },
    "Problem": {
        *("cheapest_first", "cost_limit", "exact_count", "instance", "model", "most_affordable"),
        *("objective", "reduction"),
    },
}


def samples():
    """An object of each class that a caller can get hold of."""
    problem = gpu_ipga.Problem(gpu_ipga.generate_network(), L=2)
    evaluator = gpu_ipga.Evaluator(problem)
    result, front = gpu_ipga.score(problem, ["P0"]), gpu_ipga.find_front(problem, effort=0.002)
    scores = evaluator([problem.encode([])])
    comparison = gpu_ipga.compare(problem, ["degree"])
    ranking = gpu_ipga.rank(problem, time_limit=0.05)
    protection = gpu_ipga.protect(problem, 1, effort=0.002)
    things = [
        *(problem.network, problem, evaluator, scores, result, result.links, front, front.knee),
        *(comparison, comparison.runs[0], comparison.standings["degree"]),
        *(ranking, protection, protection.plans[0]),
        gpu_ipga.rank(gpu_ipga.Problem(nx.path_graph(3))).others["random"],
    ]
    return {type(thing).__name__: thing for thing in things}


def attributes(thing):
    inherited = dir(tuple) if isinstance(thing, tuple) else []
    hidden = {*inherited, *INTERNAL.get(type(thing).__name__, ())}
    return [name for name in dir(thing) if not name.startswith("_") and name not in hidden]


def signatures():
    functions = {name: getattr(gpu_ipga, name) for name in gpu_ipga.__all__}
    del functions["InputError"], functions["__version__"]
    for owner, thing in samples().items():
        for name in [*attributes(thing), "__call__"]:
            if inspect.isroutine(method := getattr(thing, name, None)):
                functions[f"{owner}.{name}"] = method
    return {
        name: [
            [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
            for p in inspect.signature(function).parameters.values()
        ]
        for name, function in functions.items()
    }


def output_of(arguments):
    with redirect_stdout(io.StringIO()) as out:
        assert run(arguments) == 0
    return out.getvalue()


def flattened(content, prefix=""):
    """Nested keys as dotted ones. A list of records counts as its first record."""
    if isinstance(content, list) and content and isinstance(content[0], dict):
        content = content[0]
    if not (isinstance(content, dict) and content):
        return {prefix[:-1]: content}
    parts = (flattened(value, f"{prefix}{key}.") for key, value in content.items())
    return {key: value for part in parts for key, value in part.items()}


def config_defaults():
    """The defaults of a bare command, and of each group's own keys under each of its choices."""
    found = {"": flattened(yaml.safe_load(output_of(["--cfg"])))}
    for group, choices in GROUPS.items():
        for choice in choices:
            config = yaml.safe_load(output_of([*f"{group}={choice}".split(), "--cfg"]))
            found[f"{group}={choice}"] = flattened(config[group])
    return found


def columns(file):
    if file.suffix == ".csv":
        return next(csv.reader(file.read_text(encoding="utf-8").splitlines()))
    if file.suffix == ".json":
        keys = flattened(json.loads(file.read_text(encoding="utf-8")))
        return [key for key in keys if not key.startswith(("versions.", "settings.config."))]
    if file.suffix == ".graphml":
        return sorted({key for _, node in nx.read_graphml(file).nodes(data=True) for key in node})
    return []


def output_files():
    found = {}
    for task, arguments in COMMANDS.items():
        with tempfile.TemporaryDirectory() as folder:
            output_of([f"task={task}", *arguments.split(), f"out={folder}"])
            for file in sorted(Path(folder).rglob("*.*")):
                found[f"{task}/{file.relative_to(folder).as_posix()}"] = columns(file)
    return found


if __name__ == "__main__":
    things = samples()
    parts = {
        "signatures": signatures(),
        "attributes": {name: attributes(thing) for name, thing in things.items()},
        "tuples": {name: t._fields for name, t in things.items() if isinstance(t, tuple)},
        "config": config_defaults(),
        "files": output_files(),
    }
    blocks = (
        f' "{title}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        for title, part in parts.items()
    )
    Path(sys.argv[1]).write_text("{\n" + "\n },\n".join(blocks) + "\n }\n}\n")
