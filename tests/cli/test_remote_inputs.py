"""What travels to a worker for a folder, or for a file with others that belong to it."""

from files.sample import folder, is_sample, text
from files.test_gis import PATHS, write_layer
from files.test_several_tables import LINES, TRANSFORMERS

from gpu_ipga import read_network
from gpu_ipga.cli.sweeps.remote import _Input


def test_a_copy_reads_as_the_original(tmp_path):
    grid = folder(tmp_path / "grid", {"lines.csv": text(*LINES), "trafo.csv": text(*TRANSFORMERS)})
    assert is_sample(read_network(_Input.at(str(grid)).copy_in(folder(tmp_path / "one", {}))))
    shapes = write_layer(tmp_path / "mains.shp", PATHS)
    copy = _Input.at(str(shapes)).copy_in(folder(tmp_path / "two", {}))
    assert read_network(copy).names == read_network(shapes).names
