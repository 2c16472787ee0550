"""Vector morphology, with its orderings, gradients and endmembers."""
