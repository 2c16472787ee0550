"""Importing a product, from inputs to outputs."""
