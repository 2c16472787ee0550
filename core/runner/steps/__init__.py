"""The steps that the jobs of several methods share, each on a whole raster."""
