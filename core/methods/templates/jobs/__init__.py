"""Matching and learning templates, from inputs to outputs."""
