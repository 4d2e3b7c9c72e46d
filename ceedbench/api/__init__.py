"""The functions of the Python interface that need the output layer."""
