"""The picture in docs/report.md: the two stages of plain PDHG on a small transport model, and who ends the first."""

import matplotlib.pyplot as plt
import numpy as np
from common import PLAIN, command_line, save

import pdhg_plugin as pdhg

PLANTS = ["Leeds", "Lyon", "Graz", "Porto", "Turku"]
MARKETS = ["Oslo", "Rome", "Bern", "Riga", "Cork", "Brno", "Nice", "Gent"]
FIRST, SECOND = "#c8571b", "#1f6fb2"


def transport(seed: int) -> pdhg.LinearProgram:
    random, plants, markets = np.random.default_rng(seed), len(PLANTS), len(MARKETS)
    demand, capacity = random.integers(2, 9, markets), random.integers(9, 15, plants)
    return pdhg.LinearProgram(
        random.uniform(1, 3, plants * markets).round(2),
        np.kron(np.ones(plants), np.eye(markets)),
        demand,
        np.kron(np.eye(plants), np.ones(markets)),
        capacity,
        column_names=[f"ship[{plant}, {market}]" for plant in PLANTS for market in MARKETS],
        row_names=[f"demand[{market}]" for market in MARKETS] + [f"capacity[{plant}]" for plant in PLANTS],
    )


def main() -> None:
    parser = command_line(__doc__, 100_000)
    parser.add_argument("--seed", type=int, default=11, help="of the model's data (%(default)s)")
    arguments = parser.parse_args()
    result = pdhg.solve(transport(arguments.seed), max_iter=arguments.max_iter, **PLAIN)
    report, history = pdhg.diagnose(result), result.history.to_dataframe()
    entries = report.to_dataframe().query("partition in ['N', 'B1']").sort_values("identified_at")
    change, end = report.identification_iteration, result.iterations

    style = {"axes.spines.top": False, "axes.spines.right": False, "font.size": 11}
    with plt.rc_context(style):
        figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(10, 5.2), height_ratios=(3, 2), layout="tight")
        for first, last, colour, title, meaning in (
            (0, change, FIRST, "Stage I", "finds which variables are zero"),
            (change, end, SECOND, "Stage II", "closes in on the optimum"),
        ):
            part = history[history.iteration.between(first, last)]
            top.semilogy(part.iteration, part.kkt, color=colour, linewidth=1.4)
            centred = {"ha": "center", "color": colour, "transform": top.get_xaxis_transform()}
            top.text((first + last) / 2, 1.14, title, size=15, weight="bold", **centred)
            top.text((first + last) / 2, 1.04, meaning, **centred)
            for ax in (top, bottom):
                ax.axvspan(first, last, color=colour, alpha=0.07, linewidth=0)
        top.set(ylabel="error (KKT residual)", xlim=(0, end), yticks=[1, 1e-5, 1e-10])

        bottom.barh(range(len(entries)), entries.identified_at, height=0.8, color=FIRST)
        bottom.set(xlabel="step of plain PDHG", ylabel="variables and rows,\nuntil they settle", yticks=[])
        last = entries.iloc[-1]
        bottom.annotate(
            f"diagnose() names the last to settle:\n{last['name']}, a near tie",
            (change, len(entries) - 1),
            (change + 0.08 * end, len(entries) / 2),
            arrowprops={"arrowstyle": "->", "color": "0.3", "relpos": (0, 0.8)},
            va="center",
        )
        save(figure, arguments.out, "stages.png", dpi=120)


if __name__ == "__main__":
    main()
