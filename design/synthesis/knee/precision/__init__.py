"""`--method precision`: four-bars that pass exactly through a few of the points."""
