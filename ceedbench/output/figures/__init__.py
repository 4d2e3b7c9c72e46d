"""The figures. Each is drawn to a width in inches, and can be read in grey."""
