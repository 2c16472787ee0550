"""Reading tables of text, and the dates in them."""
