"""Fitting the weights in ``resources/weights``: ``make weights``. See ``docs/weights.md``."""
