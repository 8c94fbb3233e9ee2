"""Writes fitted-peaks.h5 with h5py, in the layout of the mlgid tools: PbI2 on (001) in frame 2, and no peak in frame 0."""
from pathlib import Path

import h5py
import numpy as np

A, C, Z_IODINE = 4.558, 6.986, 0.2675
NUMBERS = "amplitude angle angle_width radius radius_width q_z q_xy theta score A B C".split()
ROW = np.dtype([(name, "f4") for name in NUMBERS] + [(name, "bool") for name in ("is_ring", "is_cut_qz", "is_cut_qxy")]
               + [("visibility", "i4"), ("id", "i4")])

spots = [(h, k, l) for h, k in ((1, 0), (1, 1)) for l in range(4)]
peaks = np.zeros(len(spots) + 1, ROW)
for i, (h, k, l) in enumerate(spots):
    q_xy, q_z = 4 * np.pi / A * np.sqrt((h * h + h * k + k * k) / 3), 2 * np.pi * l / C
    f2 = sum((82 + 106 * np.cos(2 * np.pi * (side * (h + 2 * k) / 3 + l * Z_IODINE))) ** 2 for side in (1, -1))
    q = np.hypot(q_xy, q_z)
    peaks[i] = (f2 / q**2, np.degrees(np.arctan2(q_z, q_xy)), 3, q, 0.02, q_z, q_xy, 0, 1, 0, 0, 0, False, False, False, 0, i)
peaks[-1] = (100, 45, np.inf, 1.25, 0.02, 0.88, 0.88, 0, 1, 0, 0, 0, True, False, False, 0, 99)

with h5py.File(Path(__file__).with_name("fitted-peaks.h5"), "w") as file:
    entry = file.create_group("entry_0000")
    entry["instrument/angle_of_incidence"] = [0.1, 0.1, 0.1]
    entry["instrument/monochromator/wavelength"] = 0.7e-10
    entry["data/img_gid_q"] = np.ones((3, 16, 16), "f4")
    entry["data/q_xy"] = entry["data/q_z"] = np.linspace(0, 3, 16)
    entry["data/analysis/frame00000/fitted_peaks"] = peaks[:0]
    entry.create_group("data/analysis/frame00001")
    entry["data/analysis/frame00002/fitted_peaks"] = peaks
