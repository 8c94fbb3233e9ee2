#!/usr/bin/python3
"""Writes the tables in src/crystal/tables. Needs Debian's python3-xraydb and python3-gemmi."""
import json
from pathlib import Path

import gemmi
import numpy as np
import xraydb

FOLDER = Path(__file__).resolve().parent.parent / "src" / "crystal" / "tables"
LOWEST_EV, HIGHEST_EV = 250, 200_000
DEUTERIUM_MASS = 2.0141
database = xraydb.get_xraydb()


def rows_of(table):
    return database.query(database.tables[table]).all()


def write(name, header, rows):
    comments = [f"# {line}" for line in [*header, "Written by scripts/make-tables.py."]]
    (FOLDER / name).write_text("\n".join(comments + ["\t".join(map(str, row)) for row in rows]) + "\n")


def words(values, digits):
    return " ".join(f"{value:.{digits}g}" for value in values)


def thinned(x, curves, tolerances):
    """The indices of the points between which straight lines stay within the tolerances."""
    kept = [0, len(x) - 1]
    while True:
        misses = [abs(np.interp(x, x[kept], y[kept]) - y) / limit for y, limit in zip(curves, tolerances)]
        miss = np.max(misses, axis=0)
        miss[kept] = 0
        if miss.max() <= 1:
            return kept
        kept = sorted([*kept, int(miss.argmax())])


def elements():
    neutral = {row.ion: row for row in rows_of("Waasmaier")}
    for z, symbol, mass, density in rows_of("elements"):
        row = neutral[symbol]
        form = [row.offset, words(json.loads(row.scale), 9), words(json.loads(row.exponents), 9)]
        if z == 1:
            *terms, constant = gemmi.Element("H").it92.get_coefs()
            form = [f"{constant:.6g}", words(terms[:4], 6), words(terms[4:], 6)]
        yield [symbol, z, mass, density, *form]
        if z == 1:
            yield ["D", z, DEUTERIUM_MASS, 2 * density, *form]


def dispersion():
    for row in rows_of("Chantler"):
        energy, first = np.unique(json.loads(row.energy), return_index=True)
        inside = slice(np.searchsorted(energy, LOWEST_EV) - 1, np.searchsorted(energy, HIGHEST_EV) + 1)
        energy, real, imaginary = energy[inside], *(np.array(json.loads(f))[first][inside] for f in (row.f1, row.f2))
        kept = thinned(np.log(energy), [real, np.log(imaginary)], [0.002 + 0.0002 * row.id, 0.003])
        yield [row.id, words(energy[kept] / 1000, 7), words(real[kept], 4), words(imaginary[kept], 4)]


def attenuation():
    for row in rows_of("photoabsorption"):
        knots = np.exp(json.loads(row.log_energy))
        edges = knots[1:][np.diff(np.log(knots)) < 1e-4]
        energy = np.unique([*np.geomspace(LOWEST_EV, HIGHEST_EV, 600), *(edges * 0.9998), *(edges * 1.0001)])
        energy = energy[(energy >= LOWEST_EV - 1e-6) & (energy <= HIGHEST_EV + 1e-6)]
        total = xraydb.mu_elam(row.element, energy)
        kept = thinned(np.log(energy), [np.log(total)], [0.002])
        yield [xraydb.atomic_number(row.element), words(energy[kept] / 1000, 7), words(total[kept], 5)]


FOLDER.mkdir(exist_ok=True)
write("elements.tsv", [
    "Symbol, Z, molar mass (g/mol), density (g/cm3), and c, a1..a5, b1..b5 of the neutral atom's form factor.",
    "Waasmaier and Kirfel, Acta Cryst. A51 (1995) 416, as held by XrayDB (public domain).",
    "Hydrogen is the bonded atom of International Tables C, table 6.1.1.4, as held by gemmi.",
], elements())
write("dispersion.tsv", [
    "Z, energies (keV), f', f''. Interpolate f' and log f'' in log E.",
    "Chantler, J. Phys. Chem. Ref. Data 24 (1995) 71 and 29 (2000) 597, as held by XrayDB (public domain).",
], dispersion())
write("attenuation.tsv", [
    "Z, energies (keV), mass attenuation by absorption and scattering (cm2/g). Interpolate log-log.",
    "Elam, Ravel and Sieber, Radiat. Phys. Chem. 63 (2002) 121, as held by XrayDB (public domain).",
], attenuation())
write("space-groups.tsv", [
    "Number, Hermann-Mauguin symbol, origin choice or axes, Hall symbol.",
    "International Tables for Crystallography, volumes A and B, as listed by gemmi.",
], ([group.number, group.hm, group.ext.strip("\0") or "-", group.hall.strip()] for group in gemmi.spacegroup_table()))
