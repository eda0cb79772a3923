"""One module for each camera or logger format. All give the same `Video` or `Log`."""
