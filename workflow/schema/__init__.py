"""The parts of the config model, one module per topic."""
