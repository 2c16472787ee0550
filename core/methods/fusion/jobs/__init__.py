"""The mosaic and its fusion, from inputs to outputs."""
