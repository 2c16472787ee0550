"""Finding objects, from inputs to outputs."""
