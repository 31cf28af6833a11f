"""Meters, peer codecs, reports and pictures."""
