"""Packets as plain data, to and from bytes."""
