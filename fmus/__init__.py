"""FMU export and import."""
