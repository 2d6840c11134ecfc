"""Writing a diagram as an FMU."""
