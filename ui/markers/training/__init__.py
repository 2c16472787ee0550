"""The marker panel's mode Classes: examples by clicking, and the map that they give."""
