"""Many files at once: which outputs, on which workers, with what outcome."""
