"""File formats: from the bytes of a file to grids of cells."""
