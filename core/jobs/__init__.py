"""Each method, from inputs to outputs. The algorithms and Python scripts all come through here."""
