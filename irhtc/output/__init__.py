"""Results on disk and on the screen."""
