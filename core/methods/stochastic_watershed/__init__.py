"""The stochastic watershed: clusters, random markers and contour probability."""
