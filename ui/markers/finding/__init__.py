"""The mode Find: more objects like a few examples, and their count."""
