"""Supervised classification: the default ensemble, the published methods, and their assessment."""
