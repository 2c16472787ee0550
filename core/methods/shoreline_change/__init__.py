"""Shorelines over time: transects, positions, tides and rates."""
