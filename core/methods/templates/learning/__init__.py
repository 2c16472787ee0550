"""Templates learnt from examples."""
