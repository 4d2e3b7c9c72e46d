"""Transmission networks and their AC power flow."""
