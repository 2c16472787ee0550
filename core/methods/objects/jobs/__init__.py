"""Object extraction, from inputs to outputs."""
