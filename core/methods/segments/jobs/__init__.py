"""Segmentation, from inputs to outputs."""
