"""Coastline extraction: survey the scene, mark sea and land, close the gap, place the line."""
