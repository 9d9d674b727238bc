"""Jets: their definitions, their integrated spectra, and the cross sections that follow."""
