"""The unit table: its headers, scales, rows and checks."""
