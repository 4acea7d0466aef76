"""A re-solve reads only what has changed, and still gets the LP and the answer of a fresh solve."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo_models import close, kernel_workshop, legacy, new, priced, workshop

import pdhg_plugin as pdhg
from pdhg_pyomo.reader import Reader


@pytest.fixture
def reread(monkeypatch):
    """Solves, and returns the names of the objectives and constraints whose terms were read."""
    names, read = [], Reader.read

    def noting(self, expression, leaves, kind, owner):
        names.append(owner.name)
        return read(self, expression, leaves, kind, owner)

    def solve(m):
        names.clear()
        pyo.assert_optimal_termination(legacy().solve(m))
        return sorted(names)

    monkeypatch.setattr(Reader, "read", noting)
    return solve


def test_only_what_changed_is_read_again(reread):
    m = workshop()
    m.waste, m.spare = pyo.Param(initialize=1, mutable=True), pyo.Var(bounds=(0, 1))
    m.inner = pyo.Expression(expr=m.waste * m.make["chair"])
    m.outer = pyo.Expression(expr=m.inner + m.make["table"])
    m.scrap = pyo.Constraint(expr=m.outer <= 30)
    m.extra = pyo.Constraint(expr=m.spare + m.make["stool"] <= 9)
    assert len(reread(m)) == 6
    assert reread(m) == []
    m.hours, m.waste, m.make["table"].ub = 17, 1.0, 40
    assert reread(m) == []
    close(m.profit(), 50)
    m.waste = 2
    assert reread(m) == ["scrap"]
    m.inner.expr = m.make["stool"]
    assert reread(m) == ["scrap"]
    m.spare.fix(1)
    assert reread(m) == ["extra"]
    m.floor.set_value(m.make["table"] <= 50)
    m.extra.deactivate()
    assert reread(m) == ["floor"]


def test_a_re_solve_with_the_same_coefficients_shares_the_matrix():
    m = workshop()
    m.least = pyo.Constraint(expr=m.make["table"] >= 1)
    first = legacy().solve(m).extra_info.result.lp
    m.hours = 15
    second = legacy().solve(m).extra_info.result.lp
    assert second.A is first.A and (first.row_upper[1], second.row_upper[1]) == (14, 15)


def test_rows_that_were_added_one_by_one_are_all_watched():
    m = pyo.ConcreteModel()
    m.x, m.slope, m.cuts = pyo.Var(), pyo.Param(range(3), initialize=1, mutable=True), pyo.ConstraintList()
    m.goal = pyo.Objective(expr=m.x, sense=pyo.maximize)
    for slope in m.slope.values():
        m.cuts.add(slope * m.x <= 12)
        legacy().solve(m)
    for index, slope in enumerate([2, 3, 4]):
        m.slope[index] = slope
        legacy().solve(m)
        close(m.x.value, 12 / slope)


def test_each_solve_has_the_names_of_its_own_time():
    m = workshop()
    first, make = legacy().solve(m).extra_info.result.lp, m.make
    m.del_component(make)
    m.build = make
    second = legacy().solve(m).extra_info.result.lp
    assert (first.column_names[0], second.column_names[0]) == ("make[table]", "build[table]")


def test_an_error_does_not_leave_a_change_unseen():
    m = workshop()
    m.gain = pyo.Param(initialize=4, mutable=True)
    m.profit.expr = m.gain * m.make["table"]
    legacy().solve(m)
    m.gain, m.square = -1, pyo.Constraint(expr=m.make["table"] ** 2 <= 4)
    with pytest.raises(Exception, match="square"):
        legacy().solve(m)
    m.square.deactivate()
    legacy().solve(m)
    close(m.make["table"].value, 0)


def test_an_external_function_is_asked_again():
    m, prices = workshop(), [4.0]
    m.price = pyo.ExternalFunction(lambda day: prices[-1])
    m.profit.expr = m.price(m.hours) * m.make["table"]
    legacy().solve(m)
    prices.append(-4.0)
    legacy().solve(m)
    close(m.make["table"].value, 0)


def test_a_kernel_model_is_seen_as_it_is_now():
    m = kernel_workshop()
    legacy().solve(m)
    m.labour.ub = 17
    legacy().solve(m)
    close(m.profit(), 50)


@pytest.mark.parametrize("load_later", [False, True])
def test_a_scaled_model_gets_a_dual_for_a_capacity_without_limit(load_later):
    m = workshop()
    m.shelves = pyo.Constraint(expr=m.make["stool"] <= float("inf"))
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[m.wood] = 0.1
    scaling = pyo.TransformationFactory("core.scale_model")
    scaled = scaling.create_using(m)
    results = legacy().solve(scaled, load_solutions=not load_later)
    if load_later:
        scaled.solutions.load_from(results)
    scaling.propagate_solution(scaled, m)
    close([m.dual[m.wood], m.dual[m.shelves]], [1, 0])


class Editor:
    """Makes one random edit after another, and tells a persistent solver of each, if it is given one."""

    def __init__(self, seed):
        self.rng, self.m, self.told = np.random.default_rng(seed), priced(), None
        m = self.m
        m.x, m.rows = pyo.VarList(bounds=(-4, 4)), pyo.ConstraintList()
        m.p = pyo.Param(range(4), initialize=1, mutable=True)
        for _ in range(5):
            m.x.add()
        m.inner = pyo.Expression(expr=self.terms())
        m.outer = pyo.Expression(expr=m.inner - m.p[0] * m.x[1])
        m.goal = pyo.Objective(expr=self.terms())
        for _ in range(4):
            self.add_row()

    def pick(self, choices):
        choices = list(choices)
        return choices[self.rng.integers(len(choices))]

    def number(self):
        return self.pick([int(self.rng.integers(-2, 4)), float(self.rng.normal()), self.pick(self.m.p.values())])

    def terms(self):
        return sum((self.number() * self.pick(self.m.x.values()) for _ in range(2)), self.pick(self.m.x.values()))

    def relation(self):
        m, side = self.m, self.pick([self.number(), 3 + self.number(), 2 * self.m.p[1]])
        body = self.pick([self.terms(), self.terms() + m.outer, self.terms() + m.p[2], self.pick(m.x.values())])
        return self.pick([body <= side, -side <= body, (-side, body, side + 4), body == side, body <= self.terms()])

    def tell(self, call, *arguments):
        if self.told:
            getattr(self.told, call)(*arguments)

    def add_row(self):
        self.tell("add_constraint", self.m.rows.add(self.relation()))

    def drop_row(self):
        if active := [row for row in self.m.rows.values() if row.active]:
            row = self.pick(active)
            self.tell("remove_constraint", row)
            if self.rng.random() < 0.5:
                row.deactivate()
            else:
                del self.m.rows[row.index()]

    def restore_row(self):
        if inactive := [row for row in self.m.rows.values() if not row.active]:
            row = self.pick(inactive)
            row.activate()
            self.tell("add_constraint", row)

    def rewrite_row(self):
        if active := [row for row in self.m.rows.values() if row.active]:
            row = self.pick(active)
            self.tell("remove_constraint", row)
            row.set_value(self.relation())
            self.tell("add_constraint", row)

    def add_column(self):
        m, variable = self.m, self.m.x.add()
        rows = [row for row in m.rows.values() if row.active][:2]
        if self.told:
            self.told.add_column(m, variable, -1.5, rows, [2] * len(rows))
        else:
            m.goal.expr += variable

    def set_parameter(self):
        self.pick(self.m.p.values()).value = self.pick([0, 1, 2, float(self.rng.uniform(0, 3))])

    def set_expression(self):
        self.m.inner.expr = self.pick([self.terms(), self.number()])

    def set_objective(self):
        self.m.goal.expr = self.terms() + self.pick([self.m.outer, self.number()])
        self.m.goal.sense = self.pick([pyo.minimize, pyo.maximize])
        self.tell("set_objective", self.m.goal)

    def change_variable(self):
        variable = self.pick(self.m.x.values())
        self.pick(
            [
                lambda: variable.fix(self.pick([0, 1, 0.5])),
                lambda: variable.setub(self.pick([0.7, 3, self.m.p[3], None])),
                lambda: setattr(variable, "domain", self.pick([pyo.Reals, pyo.NonNegativeReals, pyo.UnitInterval])),
                variable.unfix,
            ]
        )()
        self.tell("update_var", variable)

    def edit(self):
        rows = [self.add_row, self.drop_row, self.drop_row, self.restore_row, self.rewrite_row, self.add_column]
        numbers = [self.set_parameter, self.set_expression, self.set_objective, *2 * [self.change_variable]]
        for _ in range(self.rng.integers(1, 3)):
            self.pick(rows + numbers)()


class InNewerWords:
    """The same calls, to the newer factory's solver with its own search for edits switched off."""

    def __init__(self, m):
        self.solver = new()
        for switch in self.solver.config.auto_updates:
            self.solver.config.auto_updates[switch] = False
        self.solver.set_instance(m)
        self.set_objective = self.solver.set_objective
        self.add_constraint = lambda row: self.solver.add_constraints([row])
        self.remove_constraint = lambda row: self.solver.remove_constraints([row])
        self.update_var = lambda variable: self.solver.update_variables([variable])

    def add_column(self, m, variable, cost, rows, coefficients):
        m.goal.expr += cost * variable
        self.solver.add_variables([variable])
        self.solver.set_objective(m.goal)


def assert_same_lp(kept, fresh):
    """A persistent solver has its rows in the order in which they were added."""
    assert kept.column_names == fresh.column_names and sorted(kept.row_names or ()) == sorted(fresh.row_names or ())
    order = [list(kept.row_names).index(name) for name in fresh.row_names or ()]
    for part in ("c", "lower", "upper", "offset", "maximize"):
        np.testing.assert_array_equal(getattr(kept, part), getattr(fresh, part))
    np.testing.assert_array_equal(kept.A.toarray()[order], fresh.A.toarray())
    np.testing.assert_array_equal([kept.row_lower[order], kept.row_upper[order]], [fresh.row_lower, fresh.row_upper])


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("way", ["automatic", "older calls", "newer calls"])
def test_random_edits_give_the_answers_of_a_fresh_solve(way, seed):
    editor = Editor(seed)
    m, solver, optima = editor.m, legacy(), 0
    if way == "older calls":
        solver = editor.told = pyo.SolverFactory("pdhg_persistent", model=m)
    elif way == "newer calls":
        editor.told = InNewerWords(m)
        solver = editor.told.solver
    for _ in range(40):
        result = solver.solve(m, load_solutions=False, raise_exception_on_nonoptimal_result=False).extra_info.result
        fresh = pdhg.solve(pdhg.lower(m))
        assert_same_lp(result.lp, fresh.lp)
        assert result.status == fresh.status
        if fresh.status == "optimal":
            optima += 1
            close(result.objective, fresh.objective)
        else:
            editor.drop_row()  # or the model would stay infeasible for long
            m.x.unfix()
        editor.edit()
    assert optima >= 10
