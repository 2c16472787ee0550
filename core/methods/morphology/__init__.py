"""Vector morphology: orderings of spectra, and endmembers."""
