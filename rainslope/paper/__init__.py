"""Reproduces the experiments of Gatti et al. as figures and a table. See docs/paper.md."""
