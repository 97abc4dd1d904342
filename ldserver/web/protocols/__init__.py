"""Routes that speak a standard protocol, or another product's, to machines."""
