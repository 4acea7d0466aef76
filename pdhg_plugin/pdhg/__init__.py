"""The parts of PDHG, as a textbook has them. Read saddle, step, restarts, weights and chains, in that order."""
