"""The defaults and limits of `segment`."""

SCALE = 1.0
LEAST_SCALE, MOST_SCALE = 0.001, 1000.0
# In pixels. Higher clears more specks, and takes small real things with them.
MIN_SIZE = 20
SMOOTH = True
