"""Where pixels lie on the map, and lengths and areas on the ground."""
