"""Self-contained HTML reports, drawn with matplotlib. No QGIS and no Qt."""
