"""An audio codec for pitched sound."""
