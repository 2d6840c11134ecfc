"""Foreign FMUs as blocks."""
