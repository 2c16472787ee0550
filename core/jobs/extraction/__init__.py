"""Objects from clicks, from inputs to outputs."""
