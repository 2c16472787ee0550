"""The defaults of the import."""

MASK_CLOUDS = True
