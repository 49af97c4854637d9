"""The nodes' coordinates are read from each format, and saved with a result."""

import json

import pytest

from gpu_ipga import Problem, load_result, read_network, score
from gpu_ipga.network.coordinates import coordinates_in

YED = '<node id="{}"><data key="d"><y:Geometry x="{}" y="{}"/></data></node>'
YED_NODES = YED.format("a", 1, -2) + YED.format("b", 3, 4.5)
FILES = {
    "a.gexf": '<gexf><graph><nodes><node id="a"><viz:position x="1" y="2" z="0"/></node>'
    '<node id="b"><viz:position x="3" y="-4.5"/></node></nodes></graph></gexf>',
    "a.graphml": f"<graphml><graph>{YED_NODES}</graph></graphml>",
    "a.gml": "graph [ node [ id 0 graphics [ x 1 y -2 ] ] node [ id 1 graphics [ x 3 y 4.5 ] ] ]",
    "b.gml": "graph [ node [ id 0 Lng 1 Lat 2 ] node [ id 1 Lng 3 Lat -4.5 ] ]",
    "a.net": '*Vertices 2\n1 "a" 1 -2 0.5\n2 "b" 3 4.5 0.5\n*Edges\n1 2\n',
    "a.json": json.dumps(
        {
            "nodes": [{"id": "a", "pos": [1, 2]}, {"id": "b", "position": {"x": 3, "y": -4.5}}],
            "links": [{"source": "a", "target": "b"}],
        }
    ),
}


def places(network):
    return [column.tolist() for column in coordinates_in(network.attributes).values()]


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_its_coordinates_with_y_upwards(name, tmp_path):
    (tmp_path / name).write_text(FILES[name])
    assert places(read_network(tmp_path / name)) == [[1, 3], [2, -4.5]]


def test_a_node_tables_coordinates_are_kept_with_a_result(tmp_path):
    (tmp_path / "edges.csv").write_text("from;to\na;b\n")
    (tmp_path / "nodes.csv").write_text("id;stop_lat;stop_lon\na;2.000;1\nb;-4,5;3\n")
    network = read_network(tmp_path / "edges.csv", tmp_path / "nodes.csv")
    assert not any("Ignored" in note for note in network.notes)
    folder = score(Problem(network), ["a"]).save(tmp_path / "out")
    assert places(network) == places(load_result(folder).network) == [[1, 3], [2, -4.5]]
