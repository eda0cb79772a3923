"""From time bins to tau and h, with their uncertainty."""
