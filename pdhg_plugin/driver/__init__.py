"""Runs the method. `loop.py` is the main loop, and `attempt.py` sets it up."""
