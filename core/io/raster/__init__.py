"""Reading and writing rasters. Nodata, masks and scale are settled here."""
