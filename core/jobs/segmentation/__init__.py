"""The stochastic watershed and its steps."""
