"""Watershed basins, region adjacency graphs, merge trees and connected components."""
