"""The config model, one module per topic. `study` puts them together."""
