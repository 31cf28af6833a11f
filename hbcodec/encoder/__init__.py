"""Segments into packets: mode choice, quantising and rate control."""
