"""Running a method over a raster of any size: tiles, threads, scratch space and safe outputs."""
