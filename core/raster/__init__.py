"""Raster access. Nodata, masks, scale and georeferencing are settled here and nowhere else."""
