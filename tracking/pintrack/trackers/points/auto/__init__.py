"""The default tracker: a conditional filter on each of several paths, of which the best is reported."""
