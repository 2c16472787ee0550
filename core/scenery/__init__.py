"""A generated scene to try the methods on. It needs only numpy and GDAL."""
