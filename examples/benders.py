"""Benders decomposition with the persistent solver: how much of each kind of plant to build, before demand is known.

The master problem chooses the capacities. For each scenario of demand, a subproblem prices running the plants with
those capacities. Its duals say how that cost would change with them, which gives the master a cut: a linear lower
bound on the cost. The loop ends when the master's estimate meets the true cost.
"""

import pyomo.environ as pyo

import pdhg_plugin  # noqa: F401  (adds the solver)

BUILD = {"hydro": 300, "gas": 110, "diesel": 30}  # thousands a year, for each megawatt
RUN = {"hydro": 5, "gas": 60, "diesel": 190}  # for each megawatt hour
SHORTFALL = 900  # for each megawatt hour that is not served
HOURS = {"night": 3.6, "day": 4.6, "peak": 0.5}  # thousands a year
DEMAND = {  # megawatts, in scenarios that are equally likely
    "slump": {"night": 40, "day": 70, "peak": 95},
    "steady": {"night": 55, "day": 90, "peak": 130},
    "boom": {"night": 65, "day": 120, "peak": 175},
}


def add_operation(block, capacity, demand):
    """The running of the plants in one scenario."""
    block.output = pyo.Var(list(BUILD), list(HOURS), bounds=(0, None))
    block.short = pyo.Var(list(HOURS), bounds=(0, None))
    block.limit = pyo.Constraint(list(BUILD), list(HOURS), rule=lambda b, p, t: b.output[p, t] <= capacity[p])
    block.serve = pyo.Constraint(list(HOURS), rule=lambda b, t: sum(b.output[:, t]) + b.short[t] >= demand[t])
    hourly = {t: sum(RUN[p] * block.output[p, t] for p in BUILD) + SHORTFALL * block.short[t] for t in HOURS}
    block.running = pyo.Expression(expr=sum(HOURS[t] * hourly[t] for t in HOURS))


def subproblem(demand):
    m = pyo.ConcreteModel()
    m.capacity = pyo.Param(list(BUILD), initialize=0, mutable=True)
    add_operation(m, m.capacity, demand)
    m.cost = pyo.Objective(expr=m.running)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


master = pyo.ConcreteModel()
master.capacity = pyo.Var(list(BUILD), bounds=(0, None))
master.estimate = pyo.Var(list(DEMAND), bounds=(0, None))  # of each scenario's running cost
master.building = pyo.Expression(expr=sum(BUILD[p] * master.capacity[p] for p in BUILD))
master.cost = pyo.Objective(expr=master.building + sum(master.estimate.values()) / len(DEMAND))
master.cuts = pyo.ConstraintList()

subproblems = {scenario: subproblem(demand) for scenario, demand in DEMAND.items()}
persistent, solver = pyo.SolverFactory("pdhg_persistent"), pyo.SolverFactory("pdhg")
persistent.set_instance(master)

for round_number in range(1, 100):
    pyo.assert_optimal_termination(persistent.solve(save_results=False))
    chosen = {p: master.capacity[p].value for p in BUILD}
    for scenario, sub in subproblems.items():
        sub.capacity.store_values(chosen)
        pyo.assert_optimal_termination(solver.solve(sub))  # starts from this scenario's last answer
        slope = {p: sum(sub.dual[sub.limit[p, t]] for t in HOURS) for p in BUILD}
        tangent = sub.cost() + sum(slope[p] * (master.capacity[p] - chosen[p]) for p in BUILD)
        persistent.add_constraint(master.cuts.add(master.estimate[scenario] >= tangent))

    lower, upper = master.cost(), master.building() + sum(sub.cost() for sub in subproblems.values()) / len(DEMAND)
    print(f"round {round_number:2}: the least cost is between {lower:9,.1f} and {upper:9,.1f}")
    if upper - lower <= 1e-6 * upper:
        break

print("build", ", ".join(f"{megawatts:.1f} MW of {p}" for p, megawatts in chosen.items()))
