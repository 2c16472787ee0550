"""Finding and counting the objects that are like a few examples."""
