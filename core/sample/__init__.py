"""The generated scene of the sample project."""
