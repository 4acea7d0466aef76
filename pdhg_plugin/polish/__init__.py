"""Stage II is a linear system: finish from PDHG's point and active set, by factorising the active columns."""
