import pytest

from gpu_ipga import read_network


@pytest.fixture
def read(tmp_path):
    """Return a function that writes a network, and any node table, to files and reads them."""

    def call(text, name="edges.csv", nodes=None, **options):
        for file, content in ((name, text), ("nodes.csv", nodes or "")):
            data = content if isinstance(content, bytes) else content.encode()
            (tmp_path / file).write_bytes(data)
        return read_network(tmp_path / name, nodes and tmp_path / "nodes.csv", **options)

    return call
