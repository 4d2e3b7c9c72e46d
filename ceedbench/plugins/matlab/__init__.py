"""Algorithms in MATLAB function files, run by Octave or by MATLAB."""
