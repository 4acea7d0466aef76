"""Which models are read, as which LP, and which are refused."""

import math

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.contrib.solver.common.util import IncompatibleModelError
from pyomo.core.base import constraint, objective
from pyomo.gdp import Disjunction
from pyomo.network import Arc, Port
from pyomo.repn.beta.matrix import compile_block_linear_constraints
from pyomo_models import close, kernel_workshop, legacy, new, priced, values, workshop

import pdhg_plugin


def test_the_lp_has_the_models_numbers_and_names():
    m = workshop()
    m.make["stool"].fix(2)
    m.unused = pyo.Var(domain=pyo.Binary)
    m.cap = pyo.Constraint(expr=2 * m.make["table"] <= 10)
    m.nothing = pyo.Constraint(expr=(-1e20, m.make["table"] - m.make["chair"], math.inf))
    lp = pdhg_plugin.lower(m)
    assert (lp.column_names, lp.row_names) == (("make[table]", "make[chair]"), ("wood", "labour", "floor"))
    assert lp.A.toarray().tolist() == [[2, 1], [1, 2], [1, 1]]
    assert (lp.c.tolist(), lp.offset, lp.maximize) == ([4, 5], 4, True)
    assert (lp.row_upper.tolist(), lp.upper.tolist()) == ([14, 10, 48], [5, math.inf])
    assert values(m.make) == [None, None, 2] and not m.make["stool"].stale


def test_names_are_pyomos_own():
    m = pyo.ConcreteModel()
    m.site = pyo.Block(["a b", "1"])
    for site in m.site.values():
        site.x = pyo.Var([(1, "x,y"), (2.5, "<é>"), (3, "it's")], bounds=(0, 1))
        site.y = pyo.Var([None], bounds=(0, 1))
        site.z = pyo.Var(bounds=(0, 1))
    members = list(m.component_data_objects(pyo.Var))
    m.view = pyo.Reference(m.site[:].z)
    m.total = pyo.Objective(expr=sum(members))
    assert sorted(pdhg_plugin.lower(m).column_names) == sorted(member.name for member in members)


def test_unused_variables_stay_stale_and_unchanged():
    m = workshop()
    m.spare = pyo.Var(range(3), initialize=9)
    m.off = pyo.Constraint(expr=m.spare[1] <= 1)
    m.off.deactivate()
    legacy().solve(m)
    assert values(m.spare) == [9, 9, 9] and all(member.stale for member in m.spare.values())


def test_a_variable_with_a_coefficient_of_zero_gets_a_value():
    m = workshop()
    m.price = pyo.Param(initialize=0, mutable=True)
    m.extra = pyo.Var(bounds=(2, 5))
    m.profit.expr += m.price * m.extra
    results = legacy().solve(m)
    assert 2 <= m.extra.value <= 5
    assert pyo.value(m.profit) == pytest.approx(results.problem.lower_bound)


WITHOUT_EFFECT = {
    "a parameter of zero": lambda m: m.share * m.idle + m.make["table"] <= 99,
    "a factor fixed at zero": lambda m: m.shut * m.idle + m.make["table"] <= 99,
    "terms that cancel": lambda m: m.idle + m.make["table"] <= m.idle + 99,
    "a row without other terms": lambda m: m.share * m.idle <= 1,
    "a named expression": lambda m: m.output + m.make["table"] <= 99,
    "no bound": lambda m: m.idle + m.make["table"] <= math.inf,
}


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
@pytest.mark.parametrize("cause", WITHOUT_EFFECT)
def test_a_variable_that_is_named_without_effect_keeps_to_its_bounds(cause, domain):
    m = workshop()
    m.idle, m.shut = pyo.Var(domain=domain, bounds=(1.5, 5)), pyo.Var()
    m.shut.fix(0)
    m.share = pyo.Param(initialize=0, mutable=True)
    m.output = pyo.Expression(expr=m.share * m.idle)
    m.names_it = pyo.Constraint(rule=WITHOUT_EFFECT[cause])
    for low, high in [(1.5, 5), (-9, -7.5)]:
        m.idle.bounds = low, high
        legacy().solve(m)
        assert low <= m.idle.value <= high and m.idle.value in domain and not m.idle.stale
    m.idle.bounds = 3, 2
    assert status_of(m) == "infeasible"


def test_products_with_fixed_variables_and_named_expressions_are_linear():
    m = workshop()
    m.open = pyo.Var(domain=pyo.Binary)
    m.open.fix(1)
    m.planks = pyo.Expression(expr=m.wood.body / 2)
    m.wood.set_value(2 * m.open * m.planks <= 16 * pyo.exp(m.open - 1))
    m.again = pyo.Constraint(expr=m.planks <= 9)
    legacy().solve(m)
    close([*values(m.make), m.dual[m.wood]], [6, 4, 0, 1])


def test_an_infinite_constant_on_the_loose_side_bounds_nothing():
    m = workshop()
    m.capacity, m.open = pyo.Param(initialize=math.inf, mutable=True), pyo.Var(domain=pyo.Binary)
    m.open.fix(1)
    m.site = pyo.Constraint(expr=m.make["table"] <= m.capacity * m.open)
    legacy().solve(m)
    close(values(m.make), [6, 4, 0])
    m.capacity = -math.inf
    with pytest.raises(ValueError, match="constant in 'site' is inf"):
        legacy().solve(m)


def test_one_block_solves_with_variables_from_outside_it():
    m = workshop()
    m.side = pyo.Block()
    m.side.least = pyo.Constraint(expr=m.make["table"] + 2 * m.make["chair"] >= 40)
    m.side.cost = pyo.Objective(expr=m.make["table"] + m.make["chair"])
    legacy().solve(m.side)
    assert values(m.make) == pytest.approx([0, 20, None], abs=1e-6)


def test_compiled_rows():
    m = workshop()
    compile_block_linear_constraints(m, "matrix")
    legacy().solve(m)
    close(values(m.make), [6, 4, 0])
    close([m.dual[row] for row in m.matrix.values()], [0, 2, 1])  # Pyomo compiles them in the order of their names
    assert pdhg_plugin.lower(m).row_names == ("matrix[0]", "matrix[1]", "matrix[2]")


def test_templates(monkeypatch):
    monkeypatch.setattr(constraint, "TEMPLATIZE_CONSTRAINTS", True)
    monkeypatch.setattr(objective, "TEMPLATIZE_OBJECTIVES", True)
    m = pyo.ConcreteModel()
    m.I = pyo.RangeSet(3)
    m.x, m.least = pyo.Var(m.I), pyo.Param(m.I, initialize={1: 4, 2: 5, 3: 6}, mutable=True)
    m.rows = pyo.Constraint(m.I, rule=lambda m, i: m.x[i] >= m.least[i])
    m.total = pyo.Objective(rule=lambda m: sum(m.x[i] for i in m.I))
    legacy().solve(m)
    close(values(m.x), [4, 5, 6])


@pytest.mark.parametrize("factory", [legacy, new])
def test_models_without_variables(factory):
    m = priced()
    assert pyo.check_optimal_termination(factory().solve(m))
    m.fee = pyo.Objective(expr=7)
    m.fine = pyo.Constraint(rule=lambda m: pyo.Constraint.Feasible)
    assert factory().solve(m).extra_info.result.objective == 7


def status_of(m):
    return legacy().solve(m, load_solutions=False).solver.termination_condition


def test_a_constant_row_forgives_rounding_and_no_more():
    m = workshop()
    m.share = pyo.Var(range(3))
    m.whole = pyo.Constraint(expr=m.share[0] + m.share[1] == m.share[2])
    for share, level in zip(m.share.values(), [0.1, 0.2, 0.3], strict=True):
        share.fix(level)
    legacy().solve(m)
    assert m.dual[m.whole] == 0
    m.share[2].fix(0.3001)
    assert status_of(m) == "infeasible"


FIXED_IN = {
    "a row of its own": lambda m, limit: m.booked <= limit,
    "an equality": lambda m, limit: m.booked + m.extra == limit,
    "a row with a variable": lambda m, limit: m.booked + m.extra <= limit,
    "a lower side": lambda m, limit: -m.booked - m.extra >= -limit,
    "terms that cancel": lambda m, limit: m.booked + m.extra - limit <= 0,
    "a row with a variable above zero": lambda m, limit: m.booked + m.at_least_one <= limit + 1,
    "a product": lambda m, limit: m.one * m.booked + m.one * m.extra - limit <= 0,
}


@pytest.mark.parametrize("limit", [0.25, 7e3, 6e7, 5e12])
@pytest.mark.parametrize("place", [*FIXED_IN, "its bounds"])
def test_a_fixed_value_may_pass_a_limit_by_rounding_and_no_more(place, limit):
    m = workshop()
    m.booked, m.one = pyo.Var(), pyo.Var()
    m.one.fix(1)
    m.extra, m.at_least_one = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(1, None))
    m.profit.expr -= m.extra + 0 * m.booked
    if place in FIXED_IN:
        m.room = pyo.Constraint(expr=FIXED_IN[place](m, limit))
    else:
        m.booked.setub(limit)
    m.booked.fix(limit + 3 * math.ulp(limit), skip_validation=True)
    legacy().solve(m)
    close(m.profit(), 44)
    m.booked.fix(limit + max(1e-6, 1e-12 * limit), skip_validation=True)
    assert status_of(m) == "infeasible"


@pytest.mark.parametrize(("level", "status"), [(1e-10, "optimal"), (1e-6, "infeasible")])
def test_a_fixed_value_may_be_what_rounding_left_of_zero(level, status):
    m = workshop()
    m.leftover = pyo.Var()
    m.leftover.fix(level)
    m.none_left = pyo.Constraint(expr=m.leftover == 0)
    assert status_of(m) == status


@pytest.mark.parametrize(("level", "status"), [(-1e-10, "optimal"), (-0.01, "infeasible")])
def test_a_variable_fixed_outside_its_bounds(level, status):
    m = workshop()
    m.make["stool"].fix(level, skip_validation=True)
    results = legacy().solve(m, load_solutions=False)
    assert results.solver.termination_condition == status
    assert ("make[stool]" in results.solver.termination_message) == (status == "infeasible")


def test_crossed_bounds_are_infeasible_by_name():
    m = workshop()
    m.make["chair"].bounds = (3, 2)
    results = legacy().solve(m, load_solutions=False)
    assert results.solver.termination_condition == "infeasible"
    assert "make[chair]" in results.solver.termination_message


def with_variable(m, **settings):
    m.extra = pyo.Var(**settings)
    m.culprit = pyo.Constraint(expr=m.make["table"] <= 2 * m.extra)
    return m.extra


def with_parameter(m, expression, **settings):
    m.p = pyo.Param(mutable=True, within=pyo.Any, **settings)
    m.culprit = pyo.Constraint(expr=expression(m.p, m.make["table"]))


def with_arc(m):
    m.out, m.into = (Port(initialize={"flow": m.make[item]}) for item in ("table", "chair"))
    m.culprit = Arc(source=m.out, destination=m.into)


def adding(component):
    return lambda m: m.add_component("culprit", component(m.make["table"], m))


NOT_LINEAR = {
    "constraint 'culprit' is quadratic": adding(lambda x, m: pyo.Constraint(expr=x * m.make["chair"] <= 1)),
    "constraint 'culprit' is nonlinear": adding(lambda x, m: pyo.Constraint(expr=abs(x) <= 1)),
    "objective 'profit' is nonlinear": lambda m: m.profit.set_value(-(m.make["table"] ** 4)),
    "'profit' and 'culprit' are both active": adding(lambda x, m: pyo.Objective(expr=x)),
    "variable 'extra' is discrete": lambda m: with_variable(m, domain=pyo.NonNegativeIntegers),
    "'culprit' is an active SOSConstraint": adding(lambda x, m: pyo.SOSConstraint(var=m.make, sos=1)),
    "'culprit' is an active LogicalConstraint": adding(lambda x, m: pyo.LogicalConstraint(expr=pyo.lnot(x <= 1))),
    "'culprit.*' is an active Disjunct": adding(lambda x, m: Disjunction(expr=[[x <= 1], [x >= 2]])),
    "'culprit' is an active Arc": with_arc,
}
BAD_NUMBERS = {
    r"coefficient of 'make\[table\]' in 'culprit'.*number": lambda m: with_parameter(
        m, lambda p, x: p * x <= 1, initialize=math.nan
    ),
    r"coefficient of 'make\[table\]' in 'culprit' is inf": adding(lambda x, m: pyo.Constraint(expr=math.inf * x <= 1)),
    r"coefficient of 'make\[table\]' in 'culprit' is n": adding(lambda x, m: pyo.Constraint(expr=math.nan * x <= 1)),
    r"coefficient of 'make\[table\]' in 'culprit'": lambda m: with_parameter(m, lambda p, x: p * x <= 1, initialize=1j),
    "constant in 'culprit'": lambda m: with_variable(m).fix(None),
    "constant in 'culprit' is not": lambda m: with_parameter(m, lambda p, x: x + 1 / p <= 1, initialize=0),
    "'culprit'.* bound": lambda m: with_parameter(m, lambda p, x: x <= p, initialize=math.nan),
    r"of 'make\[table\]\*make\[table\]' in 'profit'": lambda m: m.profit.set_value(math.nan * m.make["table"] ** 2),
    r"not convex.*concave: make\[table\]": lambda m: m.profit.set_value(m.make["table"] ** 2),
    "constant in 'profit' is inf": lambda m: m.profit.set_value(m.profit.expr + math.inf),
    "'extra'": lambda m: with_variable(m, bounds=(0, np.nan)),
    r"\bp\b": lambda m: with_parameter(m, lambda p, x: p * x <= 1),
}


@pytest.mark.parametrize("factory", [legacy, new])
@pytest.mark.parametrize("cause", NOT_LINEAR | BAD_NUMBERS)
def test_a_refusal_names_the_cause_and_leaves_the_model(cause, factory):
    m = workshop()
    factory().solve(m)
    before = values(m.make), dict(m.dual)
    (NOT_LINEAR | BAD_NUMBERS)[cause](m)
    with pytest.raises(IncompatibleModelError if cause in NOT_LINEAR else ValueError, match=cause):
        factory().solve(m)
    assert (values(m.make), dict(m.dual)) == before and not m.make["table"].stale


def test_what_is_deactivated_or_relaxed_is_no_obstacle():
    m = workshop()
    m.pick = pyo.SOSConstraint(var=m.make, sos=1)
    m.pick.deactivate()
    m.make.domain = pyo.NonNegativeIntegers
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(m)
    legacy().solve(m)
    close(values(m.make), [6, 4, 0])


def test_kernel_refusals():
    m = kernel_workshop()
    m.pick = pmo.sos1(m.make.values())
    with pytest.raises(IncompatibleModelError, match="'pick' is an active"):
        legacy().solve(m)
    m.pick.deactivate()
    m.make["chair"].domain_type = pmo.IntegerSet
    with pytest.raises(IncompatibleModelError, match=r"make\[chair\]' is discrete"):
        legacy().solve(m)


def test_what_is_no_concrete_model_is_refused():
    m = workshop()
    m.parts = pyo.Block(range(2))
    m.parts[0].deactivate()
    for target, error, cause in [
        (pyo.AbstractModel(), ValueError, "create_instance"),
        (m.parts[0], ValueError, "deactivated"),
        (m.parts, TypeError, "one block"),
        ("model.lp", TypeError, "not str"),
    ]:
        with pytest.raises(error, match=cause):
            legacy().solve(target)
