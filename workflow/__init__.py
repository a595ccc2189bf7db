"""The application: configuration, readers, terrain, pipeline steps and the report."""
