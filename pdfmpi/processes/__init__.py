"""Cross sections as weights on the x grid, and the tables folded from them."""
