"""Lines from clicks: the cheapest route along a road or river, and then its two banks."""
