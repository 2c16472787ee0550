"""Classification and its assessment, from inputs to outputs."""
