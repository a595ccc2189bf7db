"""Every cell of the DTM as a column of soil on an infinite slope, a tile at a time."""
