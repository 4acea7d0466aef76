"""PDHG as a textbook has it. Read saddle, step, restarts, weights, chains and squares, in that order."""
