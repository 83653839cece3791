"""Reads each species' total mass into pandas, and plots its 95% interval inside its bounds.

    psql -f examples/penguins.sql
    python3 examples/plot_bounds.py [bounds.png]

The PG* variables name the database. Needs psycopg 3, pandas and Matplotlib.
"""

import sys

import pandas
import psycopg
from matplotlib.figure import Figure

QUERY = """
    SELECT species, sum(body_mass_g) AS guess,
           uadb.lower_bound(sum(body_mass_g)) AS lower,
           uadb.upper_bound(sum(body_mass_g)) AS upper,
           uadb.certain() AS c,
           uadb.quantile(sum(body_mass_g), 0.025) AS low,
           uadb.quantile(sum(body_mass_g), 0.975) AS high
    FROM penguins GROUP BY species ORDER BY species
"""

with psycopg.connect() as connection:
    cursor = connection.execute(QUERY)
    sums = pandas.DataFrame(cursor, columns=[column.name for column in cursor.description or []])
print(sums.drop(columns=["low", "high"]).to_string(index=False))

figure = Figure(figsize=(7, 3), layout="constrained")
figure.suptitle("Total body mass in kg: best guess, 95% interval and bounds")
# The bounds are narrow beside the sums, so each species gets its own 7 kg of the axis.
for axes, row in zip(figure.subplots(len(sums)), sums.itertuples()):
    guess, lower, upper = row.guess / 1000, row.lower / 1000, row.upper / 1000
    colour = "tab:green" if row.c else "tab:orange"
    axes.errorbar(guess, 0, xerr=[[guess - lower], [upper - guess]], fmt="o", capsize=5, c=colour)
    axes.barh(0, (row.high - row.low) / 1000, 0.45, row.low / 1000, color=colour, alpha=0.3)
    for value in {lower, guess, upper}:
        axes.text(value, 0.5, f"{value:.2f}", ha="center", fontsize="small")
    axes.set_yticks([0], [f"{row.species}\n{'certain' if row.c else 'in doubt'}"])
    axes.set(xlim=(guess - 3.5, guess + 3.5), ylim=(-0.7, 1.2))
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(axis="y", length=0)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "bounds.png", dpi=120)
