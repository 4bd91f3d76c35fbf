"""YAML files and the settings of a run."""
