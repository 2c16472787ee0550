"""Neighbourhood filters: flat morphology, smoothing, gradients, edges and ribbons."""
