"""What to tell someone who passes an option that we do not have: often it is another solver's name for one of ours."""

import difflib
import re
from collections.abc import Callable, Collection

# Parts of the names in CBC, Clarabel, COPT, CPLEX, cuOpt, ECOS, GLPK, Gurobi, HiGHS, Ipopt, MOSEK, OSQP, PDLP, SCS and
# Xpress, in lower case and without punctuation. The first that fits counts.
_ELSEWHERE = {
    "vertex": r"crossover|crossing|basis|basic|solutiontype|simplex$",
    "time_limit": r"time(lim|out)|max(cpu|wall)?time|timesec|seconds|^sec$|^time$|t[mi]lim",
    "max_iter": r"iter|maxit|itlim|maxsteps",
    "tol": r"^eps|tol(?!og)|gap|accuracy|precision|^ep(opt|rhs)$",
    "threads": r"thread|parallel|cores|cpus|workers|jobs",
    "checkpoint": r"resume|^save",
    "verbose": r"verb|^log|log$|output|print|^disp|msg|^tee$|quiet|silent",
    "presolve": r"presol|preind|preprocess",
    "scaling": r"scal|equilibr|normalize|ruiz|precondition",
    "x0": r"warm|start$|initial|guess",
    "algorithm": r"method|^solver$|^alg|^optimizer$",
}


def hint(name: object, known: Collection[str], spelled: Callable[[str], str] = repr) -> str:
    """A sentence that names the one of `known` that was most likely meant, or says that none is like it."""
    if meant := _nearest(name, known):
        return f"did you mean {spelled(meant)}?"
    return "PDHG has nothing like it, so leave it out."


def _nearest(name: object, known: Collection[str]) -> str | None:
    """A slip of the pen comes first, then another solver's word, then a looser likeness."""
    spellings = {_letters(option): option for option in known}
    letters = _letters(str(name))
    slips = [spellings[close] for close in difflib.get_close_matches(letters, spellings, cutoff=0.8)]
    synonyms = [option for option, parts in _ELSEWHERE.items() if option in known and re.search(parts, letters)]
    alike = [spellings[close] for close in difflib.get_close_matches(letters, spellings, cutoff=0.65)]
    return next(iter(slips + synonyms + alike), None)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
