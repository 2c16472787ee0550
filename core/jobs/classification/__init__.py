"""Supervised classification, and its assessment."""
