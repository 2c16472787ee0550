"""The defaults of fusion."""

REFINE_EDGE = True
