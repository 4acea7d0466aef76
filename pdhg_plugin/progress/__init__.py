"""Views of a running solve: the history, the callback, the printed log and the progress bar. None changes the run."""
