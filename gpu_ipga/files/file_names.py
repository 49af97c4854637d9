"""What a file's name alone tells: that the file is compressed, or that it holds no network."""

import re

COMPRESSED = r"\.(gz|bz2|xz)"

# The names of documents, and of the notes that KONECT and Netzschleuder add, begin like this.
_BEGINNINGS = r"read_?me|licen[cs]e|copying|citation|(meta|ent|gprops)\."
# Files with these stems describe a set of data.
_METADATA = r"crs|datapackage|metadata"
# These are the suffixes of documents, pictures, scripts, and the indexes and styles of GIS layers.
_SUFFIXES = r"md|html?|pdf|docx?|bib|png|jpe?g|py|r|qix|sb[nx]|qmd|qml|gpkg-\w+|(shp|aux)\.xml"

# This finds the paths to pass over in a folder or an archive that is read as one network. They
# include hidden files, MATLAB's scripts, and a shapefile's sidecars, which are read with it.
NO_NETWORK_IN_BUNDLE = re.compile(
    rf"(^|/)(\.[^/.]|~\$|__MACOSX|{_BEGINNINGS})"
    rf"|(^|/)({_METADATA})\.json$"
    rf"|\.({_SUFFIXES}|m|shx|dbf|prj|cpg)$",
    re.IGNORECASE,
)
# This finds the file names to skip in a sweep over networks. It covers more kinds of working files,
# since each would otherwise get a job. The sweep has its own tests for hidden files, MATLAB's
# scripts and sidecars.
NO_NETWORK_IN_SWEEP = re.compile(
    rf"^({_BEGINNINGS}|changelog)"
    rf"|^({_METADATA}|notes?|todo|makefile|requirements)(\.(txt|json))?$"
    rf"|\.({_SUFFIXES}|rst|tex|pptx?|gif|svg|ipynb|jl|sh|bat|ya?ml|toml|ini|cfg|log|bak|tmp|qg[sz])$"
    r"|~$",
    re.IGNORECASE,
)


def without_compression(name: str) -> str:
    """Return a file's name without a last suffix such as .gz."""
    return re.sub(rf"(?i){COMPRESSED}$", "", name)
