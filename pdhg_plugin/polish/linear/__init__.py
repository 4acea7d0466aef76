"""Solves the normal equations `K_B K_B' d = g` of Newton's method, for the active columns B."""
