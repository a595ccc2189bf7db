import gc

# Collecting garbage among the loaded libraries would take a good share of each short test.
gc.set_threshold(50_000)
