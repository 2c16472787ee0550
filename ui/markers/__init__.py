"""The marker tool: clicks on the map, a live fusion, and a way into the algorithms."""
