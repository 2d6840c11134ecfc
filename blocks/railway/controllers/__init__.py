"""Slip controllers. Each gives the `share` of the driver's demand that the drive may apply."""
