"""The package as a user gets it: built, installed outside the checkout, and run from elsewhere.

Nothing is downloaded. The new environments borrow their other packages from the one that runs the tests.
"""

import os
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = {name: ROOT / "adapters" / name for name in ("pdhg_cvxpy", "pdhg_pyomo", "pdhg_linopy", "pdhg_pulp")} | {
    "pdhg_plugin": ROOT / "pdhg_plugin"
}
PYOMO_MODEL = """
import pyomo.environ as pyo
model = pyo.ConcreteModel()
model.x = pyo.Var([0, 1], bounds=(0, 3))
model.need = pyo.Constraint(expr=model.x[0] + model.x[1] >= 5)
model.cost = pyo.Objective(expr=model.x[0] + 2 * model.x[1])
"""
SOLVE_IN_BOTH = f"""
{PYOMO_MODEL}
pyo.SolverFactory("pdhg").solve(model)
x = cvxpy.Variable(2, bounds=[0, 3])
problem = cvxpy.Problem(cvxpy.Maximize(x[0] + 2 * x[1]), [x[0] + x[1] <= 5])
problem.solve(solver="PDHG")
print(round(model.cost(), 5), round(problem.value, 5), *pdhg_plugin.diagnose(problem)[x].partition)

import sys, linopy, pulp
problem = pulp.LpProblem()
problem += problem.add_variable("x", 2)
problem.solve(pulp.getSolver("PDHG", msg=False))
print(problem.solver.result.status)
print(all(sys.modules[name].__file__.startswith(sys.prefix) for name in {list(PACKAGES)}))
"""


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "GIT_"))}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of what a build reads, as it is now, committed or not."""
    folder = tmp_path_factory.mktemp("source")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    for name in ("pdhg_plugin", "adapters"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    return folder


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    """Built from the source distribution, so that this is tested too."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, cwd=source)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def git_url(source):
    if not shutil.which("git"):
        pytest.skip("needs git")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*identity, "commit", "--message=Source"]):
        run("git", *command, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.fixture(scope="module", params=["wheel", "git_url"])
def scripts(request, tmp_path_factory):
    """The folder of commands in a new environment that has the package."""
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
    # Python reads no further .pth files in a folder that one names, so an editable install stays out of sight.
    Path(paths["purelib"], "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed", "--no-compile"]
    python = Path(paths["scripts"], "python")
    run(python, "-m", "pip", "install", *offline, request.getfixturevalue(request.param), cwd=folder)
    return python.parent


def test_the_wheel_holds_five_typed_packages_whole(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
        metadata = archive.read(next(name for name in names if name.endswith("/METADATA"))).decode()
    assert {name.split("/")[0] for name in names if ".dist-info/" not in name} == set(PACKAGES)
    for package, folder in PACKAGES.items():
        files = [*folder.rglob("*.py"), folder / "py.typed"]
        assert {f"{package}/{file.relative_to(folder).as_posix()}" for file in files} <= names
    required = [line for line in metadata.splitlines() if line.startswith("Requires-Dist:") and "extra" not in line]
    plumbing = {"charset-normalizer", "joblib", "threadpoolctl", "wrapt", "xopen"}
    assert {line.split()[1].partition(">")[0] for line in required} == {"numpy", "scipy", *plumbing}


@pytest.mark.parametrize("imports", ["pdhg_plugin, cvxpy, pyomo.environ", "pyomo.environ, cvxpy, pdhg_plugin"])
def test_both_hosts_solve(scripts, imports, tmp_path):
    printed = run(scripts / "python", "-c", f"import {imports}\n{SOLVE_IN_BOTH}", cwd=tmp_path)
    assert printed.splitlines() == ["7.0 8.0 B1 N", "optimal", "True"]


def test_the_commands_are_installed(scripts, tmp_path):
    assert "--diagnose" in run(scripts / "pdhg", "--help", cwd=tmp_path)
    (tmp_path / "plan.py").write_text(PYOMO_MODEL)
    pyomo = "from pyomo.scripting.pyomo_main import main; main()"
    run(scripts / "python", "-c", pyomo, "solve", "--solver=pdhg", "--save-results=plan.json", "plan.py", cwd=tmp_path)
    assert '"Termination condition": "optimal"' in (tmp_path / "plan.json").read_text()
