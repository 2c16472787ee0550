"""Template matching: the grey and the multivariate hit-or-miss transforms."""
