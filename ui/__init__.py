"""The desktop tools. ``qgis_process`` imports only `markers.project_store`."""
