"""A run from request to folder: parts, workers, resuming and the manifest."""
