"""Stage I shrinks the problem: most columns and rows settle long before the end, and need not be touched again."""
