"""Kriging, section lines, profiles and meshes."""
