"""The sample project, for a first result with no data."""
