"""Packets into samples."""
