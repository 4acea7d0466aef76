"""Looks at the points of a run: how good they are, whether they show a ray, and whether the run is over."""
