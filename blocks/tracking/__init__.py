"""Adaptive slip tracking, and identification of the adhesion curve."""
