"""Each method from file to file. The algorithms and Python scripts all come through here."""
