"""The tables in a file: its text, its sheets or its layers."""

from gpu_ipga.files.gis.geojson import geojson_tables, is_geojson
from gpu_ipga.files.gis.layers import (
    GEOPACKAGE_MAGIC,
    SHAPEFILE_MAGIC,
    geopackage_tables,
    shapefile_tables,
)
from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.parquet import is_parquet, parquet_table
from gpu_ipga.files.tables.table import Table, text_table
from gpu_ipga.files.tables.workbook import is_workbook, sheet_tables


def tables_in(source: Source) -> list[Table]:
    """Return a table for each sheet or layer of a file, or the one table that it is."""
    if is_parquet(source):
        return [parquet_table(source)]
    if is_workbook(source):
        return sheet_tables(source)
    if source.data.startswith(GEOPACKAGE_MAGIC):
        return geopackage_tables(source)
    if source.data.startswith(SHAPEFILE_MAGIC):
        return shapefile_tables(source)
    if source.suffix in ("gpkg", "shp"):
        raise source.fault("it is truncated or damaged. Export it again.")
    is_features = source.suffix == "geojson" or source.options.format == "geojson"
    return geojson_tables(source) if is_features or is_geojson(source) else [text_table(source)]
