"""One graph in each of the field's formats: a triangle with a tail, and perhaps a lone node."""

import gzip
import io
import sys
import tarfile
import zipfile
from contextlib import suppress

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from gpu_ipga import InputError

EDGES = [(1, 2), (2, 3), (1, 3), (3, 4)]
MATRIX = "0 1 1 0 0\n1 0 1 0 0\n1 1 0 1 0\n0 0 1 0 0\n0 0 0 0 0\n"


def lines(form, both_ways=False):
    return "".join(
        form.format(*edge) for edge in EDGES + both_ways * [edge[::-1] for edge in EDGES]
    )


def zipped(**members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name.replace("_", ".")), text, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def tarred(**members):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w") as archive:
        for name, text in members.items():
            member = tarfile.TarInfo(f"net/{name.replace('_', '.')}")
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))
    return gzip.compress(data.getvalue(), mtime=0)


# These formats declare their size, so a truncated file is noticed.
COUNTED = {
    "a.col": "c note\np edge 5 4\n" + lines("e {} {}\n"),
    "a.gr": "p sp 5 8\n" + lines("a {} {} 9\n", True),
    "plain.metis": "% note\n5 4\n2 3\n1 3\n1 2 4\n3\n\n",
    "weights.metis": "5 4 011 2\n7 7 2 9 3 9\n7 7 1 9 3 9\n7 7 1 9 2 9 4 9\n7 7 3 9\n7 7\n",
    "critical.adjlist": "5\n0: 1 2\n1: 0 2\n2: 0 1 3\n3: 2\n4:\n",
    "full.dl": "DL N = 5\nLABELS:\na,b,c\n'd d' e\nDATA:\n" + MATRIX,
    "half.dl": "dl n=5 format=lh diagonal absent labels embedded\ndata:\n"
    "a b c d e\na\nb 1\nc 1 1\nd 0 0 1\ne 0 0 0 0\n",
    "a.tntp": "<NUMBER OF NODES> 5\n<NUMBER OF LINKS> 4\n<END OF METADATA>\n~ a b ;\n"
    + lines("\t{}\t{}\t9;\n"),
    "pair.zip": zipped(
        edges_csv="# source, target\n" + lines("{},{}\n"),
        nodes_csv="# index, x\n1,a\n2,a\n3,a\n4,a\n5,a\n",
        gprops_csv="x",
    ),
    "konect.tar.gz": tarred(
        out_net="% sym\n% 4 5 5\n" + lines("{} {}\n"), README_net="Hello", meta_net="a: b"
    ),
    "a.parquet": pd.DataFrame([*EDGES, (5, None)], columns=["u", "v"]).to_parquet(),
}
OTHERS = {
    "metis.graph": COUNTED["plain.metis"],
    "metis.txt": COUNTED["plain.metis"],
    "matrix.mat": "*Vertices 5\n*Matrix\n" + MATRIX.replace("1 1 0 ", "1 1\n0 "),
    "a.paj": '*Partition p\n*Vertices 1\n1\n*Network n\n*Vertices 5\n*Arcs :1 "x"\n'
    "1 2\n*Edges\n2: 2 3\n2:1 3\n2: 3 4 1\n*Vector v\n*Vertices 1\n2\n",
    "list.dat": "dl n=5 format=edgelist1\ndata:\n" + lines("{} {} 2\n") + "4 5 0\n",
    "nodes.txt": "dl n 5, format nl1\nlabels embedded:\ndata:\na b c\nC B d\n",
    "a.sif": "a pp b c\nc pd b d\ne\n",
    "a.json": '{"nodes": [[1, {}], [2, {}], [3, {}], [4, {}], [5, {}]], '
    '"edges": [[1, 2], [2, 3], [1, 3], [3, 4]]}',
    "gml.zip": zipped(
        a_gml="\n".join(nx.generate_gml(nx.compose(nx.Graph(EDGES), nx.empty_graph([5])))),
        a_txt="About it",
    ),
}


def is_right(network):
    return sorted(network.degrees.tolist()) == [0, 1, 2, 2, 3]


@pytest.mark.parametrize("name", COUNTED | OTHERS)
def test_each_format(read, name):
    assert is_right(read((COUNTED | OTHERS)[name], name))


@pytest.mark.parametrize("name", COUNTED | OTHERS)
def test_a_damaged_file_never_crashes_and_a_counted_one_is_never_cut_unnoticed(read, name):
    data, rng = (COUNTED | OTHERS)[name], np.random.default_rng(0)
    data = data if isinstance(data, bytes) else data.encode()
    for size in np.unique(np.linspace(20, len(data) - 1, 40).astype(int)):
        with suppress(InputError):
            network = read(data[:size], name)
            assert name in OTHERS or is_right(network), size
        damaged = bytearray(data)
        damaged[rng.integers(len(data))] = rng.choice(list(b"09 \n:*x\0"))
        with suppress(InputError):
            read(bytes(damaged), name)


def test_biogrid_tells_genes_apart_by_id(read):
    ends = [
        f"{kind} Interactor {end}" for kind in ("BioGRID ID", "Official Symbol") for end in "AB"
    ]
    header = "\t".join(["#BioGRID Interaction ID", *ends, "Note"])
    rows = '\n7\t1\t2\tx\ty\t"\n8\t2\t3\ty\t{}\t-\n'
    assert read(header + rows.format("z"), "b.txt").names == ["x", "y", "z"]
    assert read(header + rows.format("x"), "b.txt").names == ["1", "2", "3"]


def test_two_modes_of_ucinet(read):
    network = read("dl nr=2 nc=3\nrow labels:\na b\ndata:\n1 1 0\n0 1 1\n", "a.txt")
    assert (len(network), network.edge_count) == (5, 4)


@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        ("a.txt", "// x\nstrict digraph {\na -> b\n}", {}, "DOT.*gv2gml"),
        ("a.xml", '<?xml version="1.0"?>\n<graph label="x"/>', {}, "XGMML.*GraphML"),
        ("a.bin", "⛾ gt\1\0", {}, "graph-tool.*graphml"),
        ("a.txt", "p edge 99999999999 1\ne 1 2\n", {}, "max_nodes"),
        ("a.metis", "99999999999 1\n2\n1\n", {}, "max_nodes"),
        ("a.txt", "dl n=99999999999\ndata:\n1\n", {}, "max_nodes"),
        ("a.txt", "dl n=9999999\ndata:\n1\n", {}, "lacks entries"),
        ("a.txt", "<NUMBER OF NODES> 99999999999\n<NUMBER OF LINKS> 0\n", {}, "max_nodes"),
        ("a.txt", "99999999999\n0: 1\n1: 0\n", {}, "max_nodes"),
        ("a.zip", zipped(a_txt="1 2\n" * 9999), {"max_bytes": 9999}, "max_bytes"),
        ("a.tgz", tarred(a_txt="1 2\n" * 9999), {"max_bytes": 9999}, "max_bytes"),
        (
            "a.parquet",
            pd.DataFrame(np.ones((99_999, 2))).to_parquet(),
            {"max_bytes": 99_999},
            "max_bytes",
        ),
        ("a.zip", zipped(a_zip=zipped(a_txt="1 2\n")), {}, "another archive"),
        ("a.zip", zipped(a_txt="1 2\n", b_txt="1 2\n"), {}, "'a', 'b'.*net.member=a.txt"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_refusal_names_the_remedy(read, name, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, name, **options)


def test_a_member_can_be_named(read):
    assert read(zipped(a_txt="1 2\n", b_txt="x y\n"), "a.zip", member="b.txt").names == ["x", "y"]


def test_parquet_names_its_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"\[parquet\]"):
        read(COUNTED["a.parquet"], "a.parquet")
