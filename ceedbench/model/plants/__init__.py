"""The generating units: their columns, fuels and prohibited zones."""
