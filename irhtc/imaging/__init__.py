"""From frames to a steady picture, its region and its grid."""
