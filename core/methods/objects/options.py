"""The defaults of object extraction."""

# The field that numbers the clicks, across seeds and background clicks.
ORDER_FIELD = "order"
