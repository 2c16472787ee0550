"""Erosions, dilations and what is built from them."""
