"""Coastlines and series of shorelines, from inputs to outputs."""
