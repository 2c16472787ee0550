"""Supervised classifiers, and the measures of their accuracy."""
