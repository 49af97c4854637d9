"""Lines and points from GIS, which arrive as tables with a column of shapes."""
