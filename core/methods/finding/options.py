"""The defaults of `find_objects`."""

# An object is kept if its score is at least 1 less this.
SENSITIVITY = 0.5
# At 1, every faint peak of the image would be an object.
SENSITIVITY_RANGE = (0.0, 0.95)
# Finds with a lower score are drawn as doubtful.
CLEAR_SCORE = 0.7
