"""Tracing a line."""
