"""Spectra as points: principal components, MNF axes and distances."""
