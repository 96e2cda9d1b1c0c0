"""Headers: where the header row is, and which field each column holds."""
