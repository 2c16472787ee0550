"""Watersheds and their preparation, from inputs to outputs."""
