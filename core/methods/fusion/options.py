"""The defaults of fusion."""

REFINE_EDGE = True
# In widths of the trunk. A higher one prunes more bumps of the bank, and more short tributaries.
SPUR = 1.0
# In pixels. A higher one takes the centreline through more boats, and more real islands.
MIN_ISLAND = 16
