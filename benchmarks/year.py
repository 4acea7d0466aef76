"""Race PDHG against HiGHS's interior point methods on a year's plan for a power system. It needs PyPSA.

    python benchmarks/year.py [--zones 4] [--snapshots 8760] [--peers PYTHON]

The plan chooses the wind, solar, gas, batteries, hydrogen storage and lines that meet the demand at the least cost,
under a cap on emissions. The weather and the costs are made up. Every solver gets the same LP, by the rules of race.py.
hipo, the newer of the two methods, races only with --peers.
"""

import argparse
import logging
from functools import partial

import numpy as np
import pandas as pd
import pypsa
from race import add_rules, check_peers, race
from scipy.ndimage import gaussian_filter
from scipy.special import expit

import pdhg_plugin as pdhg

HOURS = 8760
CAP = 0.02  # tonnes of CO2 for each MWh of demand, which lets gas meet about a twentieth of it

pypsa.options.general.allow_network_requests = False
pypsa.options.params.optimize.include_objective_constant = False
pypsa.options.api.legacy_string_dtype = False
for chatty in ("pypsa", "linopy"):
    logging.getLogger(chatty).setLevel(logging.ERROR)


def spells(rng: np.random.Generator, zones: int, hours: float) -> np.ndarray:
    """Noise of unit variance, by hour and zone. It lasts for about this many hours, and is alike in near zones."""
    noise = gaussian_filter(rng.normal(size=(HOURS, zones)), (hours, 1), mode="wrap")
    return noise / noise.std()


def hourly_series(rng: np.random.Generator, zones: int) -> list[np.ndarray]:
    """By hour and zone: the shares of their capacity that wind and solar can give, and the demand in MW."""
    hour = np.arange(HOURS)[:, None]
    winter, noon = np.cos(2 * np.pi * hour / HOURS), -np.cos(2 * np.pi * hour / 24)
    windiness = rng.uniform(-1.4, -0.4, zones) + 0.5 * winter
    wind = expit(windiness + 1.3 * spells(rng, zones, 18) + 0.4 * spells(rng, zones, 2))
    clear_sky = np.maximum(0.6 * noon + 0.1 - 0.25 * winter, 0)
    solar = clear_sky * expit(rng.uniform(0.5, 1.5, zones) + spells(rng, zones, 10))
    demand = rng.uniform(500, 2000, zones) * (1 + 0.15 * winter + 0.15 * noon + 0.04 * spells(rng, zones, 30))
    return [wind, solar, demand]


def add_zone(n: pypsa.Network, zone: str, wind: pd.Series, solar: pd.Series, demand: pd.Series) -> None:
    """Capital costs are for a MW, or a store's MWh, over the year. Running costs are for a MWh."""
    tank = f"{zone} hydrogen"
    n.add("Bus", [zone, tank])
    n.add("Load", zone, bus=zone, p_set=demand)

    build = partial(n.add, p_nom_extendable=True)
    build("Generator", f"{zone} wind", bus=zone, capital_cost=125e3, p_max_pu=wind)
    build("Generator", f"{zone} solar", bus=zone, capital_cost=45e3, p_max_pu=solar)
    build("Generator", f"{zone} gas", bus=zone, capital_cost=65e3, marginal_cost=75, carrier="gas", efficiency=0.5)

    battery = {"max_hours": 4, "efficiency_store": 0.95, "efficiency_dispatch": 0.95, "cyclic_state_of_charge": True}
    build("StorageUnit", f"{zone} battery", bus=zone, capital_cost=55e3, **battery)

    build("Link", f"{zone} electrolyser", bus0=zone, bus1=tank, capital_cost=50e3, efficiency=0.7)
    build("Link", f"{zone} turbine", bus0=tank, bus1=zone, capital_cost=35e3, efficiency=0.5)
    n.add("Store", tank, bus=tank, capital_cost=100, e_nom_extendable=True, e_cyclic=True)


def neighbours(zones: int) -> list[tuple[int, int]]:
    """A ladder: each zone is joined to the one across from it, and to the next on its own side."""
    rungs = [(zone, zone + 1) for zone in range(0, zones - 1, 2)]
    return rungs + [(zone, zone + 2) for zone in range(zones - 2)]


def plan(zones: int, snapshots: int, seed: int = 0) -> pypsa.Network:
    """A snapshot is the mean of its hours, so that any number of them covers the whole year."""
    rng, snapshot_of_hour = np.random.default_rng(seed), np.arange(HOURS) * snapshots // HOURS
    wind, solar, demand = (pd.DataFrame(each).groupby(snapshot_of_hour).mean() for each in hourly_series(rng, zones))
    hours = np.bincount(snapshot_of_hour)

    n = pypsa.Network(snapshots=range(snapshots))
    n.snapshot_weightings = n.snapshot_weightings.mul(hours, axis="index")
    n.add("Carrier", "gas", co2_emissions=0.2)
    for zone in range(zones):
        add_zone(n, f"zone {zone}", wind[zone], solar[zone], demand[zone])
    for one, other in neighbours(zones):
        km = rng.uniform(200, 600)
        line = {"bus0": f"zone {one}", "bus1": f"zone {other}", "x": km / 4000, "capital_cost": 60 * km}
        n.add("Line", f"{one} to {other}", s_nom_extendable=True, **line)
    tonnes = CAP * (hours @ demand).sum()
    n.add("GlobalConstraint", "emissions", carrier_attribute="co2_emissions", sense="<=", constant=tonnes)
    return n


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--zones", type=int, default=4, help="(%(default)s)")
    parser.add_argument("--snapshots", type=int, default=HOURS, help="into which the year is cut (%(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="of the weather, the demand and the lines (%(default)s)")
    add_rules(parser, seconds=900)
    args = parser.parse_args()
    args.solvers = args.solvers or ["pdhg", "ipm", *(["hipo"] if args.peers else [])]
    if args.zones < 1 or not 1 <= args.snapshots <= HOURS:
        parser.error(f"a plan needs at least one zone, and from 1 to {HOURS} snapshots")
    try:
        check_peers(args.solvers, args.peers)
    except ValueError as error:
        parser.error(str(error))

    lp = pdhg.lower(plan(args.zones, args.snapshots, args.seed).optimize.create_model())
    print(f"{lp.shape[0]:,} rows, {lp.shape[1]:,} columns, {lp.A.nnz:,} nonzeros\n")
    race("in seconds", {f"{args.zones} zones, {args.snapshots} snapshots": lambda: lp}, args)


if __name__ == "__main__":
    main()
