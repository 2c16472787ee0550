"""The panel that plots the series of the selected transect."""
