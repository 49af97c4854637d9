"""A sweep over a folder, a pattern or several files, and what a bare file implies."""

import json
from pathlib import Path

import networkx as nx
import pytest
import yaml
from files.sample import folder, text
from files.test_several_tables import LINES, TRANSFORMERS

from cli.sweeping import SWEEP, TWO_HUBS, rows, words
from gpu_ipga.cli.settings.overrides import with_file_spelt_out
from gpu_ipga.cli.sweeps.remote import _Input
from gpu_ipga.cli.tasks.table import TASKS
from gpu_ipga.support.errors import InputError

QUICK = *SWEEP, "L=1", "report=false"
STAR = "source,target\nhub,x\nhub,y\nhub,z\n"
FEED = {
    "stops.txt": "stop_id\np\nq\nr\n",
    "stop_times.txt": "trip_id,stop_id,stop_sequence\nt,p,1\nt,q,2\nt,r,3\n",
    "agency.txt": "agency_id,agency_name\n1,Buses\n",
}


@pytest.fixture
def nets(command):
    folder(Path("nets"), {"net10.csv": TWO_HUBS, "net2.csv": STAR})
    nx.write_graphml(nx.path_graph("uvw"), "nets/path.graphml")
    return Path("nets")


def chosen():
    return {Path(row["net.path"]).name: json.loads(row["chosen"] or "null") for row in rows()}


def planned(command, *arguments):
    code, out, err = command("-m", *arguments, "--cfg")
    assert code == 0, err
    return [job["net"]["path"] for job in yaml.safe_load_all(out)]


@pytest.mark.parametrize(
    "given",
    [
        "nets",
        "net.path=nets net.encoding=1252",
        "net.path=nets/*",
        "**/*.*",
        "nets/net2.csv nets/net10.csv nets/path.graphml",
        "net.path=nets/*.csv,nets/path.graphml",
    ],
)
@pytest.mark.slow
def test_each_network_gets_a_job(command, nets, given):
    paths = ["nets/net2.csv", "nets/net10.csv", "nets/path.graphml"]
    assert planned(command, *given.split()) == paths


@pytest.mark.slow
def test_other_things_are_skipped_by_name_and_an_unreadable_file_fails_alone(
    command, nets, monkeypatch
):
    monkeypatch.setattr("gpu_ipga.cli.runner._draw", lambda *_: None)  # It takes most of the time.
    others = {
        "README.md": "Our networks",
        ".hidden.csv": STAR,
        "nodes.csv": "id\nhub\n",
        "sites.csv": "id,type,customers\nhub,depot,0\nx,store,20\ny,store,35\n",
        "mine.yaml": "L: 3",
    }
    for name, content in (others | {"broken.graphml": "<graphml><gra"}).items():
        (nets / name).write_text(content)
    folder(nets / "feed", FEED)
    command("nets/net2.csv", "solver=degree", "report=false", "out=nets/earlier")
    code, _, err = command(*SWEEP, "L=1", "nets")
    assert (code, "Found 5 networks in nets." in err) == (2, True)
    assert chosen() == {
        "broken.graphml": None,
        "feed": ["q"],
        "net2.csv": ["hub"],
        "net10.csv": ["b"],
        "path.graphml": ["v"],
    }
    for said in (err, words()):
        assert all(f"nets/{name}" in said for name in others)
        assert "Skipped nets/earlier: earlier output." in said
    assert len(planned(command, *map(str, nets.iterdir()))) == 5


@pytest.mark.slow
def test_a_file_that_cannot_be_opened_fails_alone(command, nets, monkeypatch):
    def opened(path, *arguments, real=Path.open, **options):
        if path.name == "net2.csv":
            raise PermissionError(13, "Permission denied", str(path))
        return real(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", opened)
    command(*QUICK, "nets")
    assert ["permission denied" in row["error"].lower() for row in rows()] == [True, False, False]
    for_worker = _Input.at("nets/net2.csv")
    with pytest.raises(InputError, match="Permission denied"):
        for_worker.copy_in(Path())


@pytest.mark.slow
def test_a_sweep_into_its_own_folder_resumes(command, nets):
    arguments = "-m", "nets", "solver=degree", "L=1", "report=false", "out=nets"
    command(*arguments)
    code, out, _ = command(*arguments)
    assert (code, out.count("finished already")) == (0, 3)


@pytest.mark.slow
def test_the_networks_that_a_sweep_has_generated_can_be_swept(command):
    command("-m", "task=generate", "net.scale=0.06", "seed=0,1", "out=g")
    assert planned(command, "g/*/*.graphml") == ["g/0/network.graphml", "g/1/network.graphml"]


@pytest.mark.slow
def test_a_node_table_goes_with_the_network_of_its_name(command):
    labels = "id,label\nhub,The hub\nx,X\ny,Y\nz,Z\n"
    files = {"a_edges.csv": STAR, "a_nodes.csv": labels, "grid_7_nodes.csv": TWO_HUBS}
    folder(Path("nets"), files)
    assert command(*QUICK, "nets")[0] == 0
    assert [(row["chosen"], row["chosen_labels"]) for row in rows()] == [
        ('["hub"]', '["The hub"]'),
        ('["b"]', ""),
    ]


@pytest.mark.parametrize(
    "files",
    [
        FEED,
        {"buses.csv": "name\na\nb\n", "lines.csv": "name,bus0,bus1\nl,a,b\n", "loads.csv": STAR},
        {"lines.csv": text(*LINES), "trafo.csv": text(*TRANSFORMERS)},
        {"lines.csv": text(*LINES), "trafo.csv": "from,to\n\0", "other.csv": STAR},
        {"edges.csv": STAR, "nodes.csv": "id\nhub\nx\ny\nz\n", "demand.csv": "from,to\nx,y\n"},
        {"north.csv": STAR, "south.csv": "source,target\nx,y\ny,z\n"},
        {"star.csv": STAR, "README": "One network"},
    ],
)
@pytest.mark.slow
def test_a_folder_that_is_one_network_stays_one(command, files):
    folder(Path("one"), files)
    assert planned(command, "one", "L=1,2") == ["one", "one"]


@pytest.mark.parametrize("first", ["a.csv", "edges.csv"])
@pytest.mark.slow
def test_a_folder_whose_reading_would_drop_a_network_is_taken_apart(command, first):
    folder(Path("two"), {first: STAR, "z.csv": TWO_HUBS})
    assert planned(command, "two") == [f"two/{first}", "two/z.csv"]
    assert planned(command, "two", "net.member=z.csv") == ["two"]
    code, _, err = command("two", "solver=degree", "report=false")
    assert (code, "each of the 2 networks in two, add -m" in err) == (0, True)


@pytest.mark.slow
def test_odd_names_stay_as_they_are(command):
    names = ["${L}.csv", "[1].csv", "a,'b'.csv", "x=1 y.csv"]
    folder(Path("odd"), dict.fromkeys(names, TWO_HUBS))
    assert command(*QUICK, *(f"odd/{name}" for name in names))[0] == 0
    assert list(chosen().values()) == [["b"]] * 4


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("nets", "For a run on each of the 3 networks in nets, add -m."),
        ("net.path=nets/*.csv", "add -m"),
        ("nets/net2.csv nets/net10.csv", "write -m A B"),
        ("-m nets/*.gml", "No file matches nets/*.gml"),
        ("-m nets/net2.csv nets/net3.csv", "'nets/net3.csv' is neither a file nor a setting"),
        ("-m empty", "Found no network in empty."),
    ],
)
@pytest.mark.slow
def test_a_slip_gets_one_message_with_the_remedy(command, nets, arguments, remedy):
    Path("empty").mkdir()
    code, out, err = command(*arguments.split())
    assert (code, out, err.count("\n"), remedy in err) == (2, "", 1, True)
    assert not Path("outputs").exists()


@pytest.mark.parametrize(
    ("keys", "has_own_config", "assesses"),
    [
        ("", False, True),
        ("L=3 solver.effort=2 assume=paper", False, True),
        ("", True, False),
        *(
            (key, False, False)
            for key in ("task=rank", "+start=[a]", "solver=ga", "solver.stall=3")
        ),
    ],
)
def test_a_bare_file_asks_for_an_assessment_unless_a_key_says_otherwise(
    nets, monkeypatch, keys, has_own_config, assesses
):
    monkeypatch.setitem(TASKS, "assess", TASKS["solve"])
    spelt = with_file_spelt_out(["nets/net2.csv", *keys.split()], False, has_own_config)
    assert ("task=assess" in spelt) == assesses
