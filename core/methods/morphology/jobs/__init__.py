"""Morphology, gradients, orderings and endmembers, from inputs to outputs."""
