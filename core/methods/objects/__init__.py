"""Objects from clicks: scored proposals and their weighted vote."""
