"""What a band holds: its metadata, wavelength, sensor, role and classes."""
