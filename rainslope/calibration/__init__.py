"""Fits a study's values to observations. docs/calibration.md has the method.

memo        what trials share: sections, meshes and seepage
on_sections what a trial predicts of sensors, failures and survivals
on_cells    what it predicts of an inventory
trials      runs trials, and keeps them on disk
misfit      predictions less observations, in standard errors
search      the best values
posterior   samples of the values that fit
skill       errors on held-out data, beside those of simpler predictions
doubts      what the values do not say
"""
