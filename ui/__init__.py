"""The desktop tools. Nothing here is imported under ``qgis_process``."""
