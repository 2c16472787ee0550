"""The watershed of a relief of any size, which every method that floods goes through."""
