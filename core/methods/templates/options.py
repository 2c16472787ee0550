"""The defaults of the grey-level hit-or-miss transform, which find small bright spots."""

FOREGROUND = "disc 1"
BACKGROUND = "ring 3 4"
ORIENTATIONS = 1
