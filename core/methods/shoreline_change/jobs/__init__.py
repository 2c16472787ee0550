"""Transects and rates of change, from inputs to outputs."""
