"""Supervised classification: a support vector machine, and the spatial steps around it."""
