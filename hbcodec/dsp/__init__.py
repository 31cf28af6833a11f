"""The mathematics, one transform a file."""
