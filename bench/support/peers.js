// The same work in the peers, if the Python named by PYTHON (default: python3) can import them.
import { spawnSync } from 'node:child_process';

export const PYTHON = process.env.PYTHON ?? 'python3';
const MEMORY =
  'import resource, sys; print("maxrss", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, file=sys.stderr)';

const SCRIPTS = {
  pygid: `
import sys
import pygid.conversion
pygid.conversion.log_progress = lambda frames, **options: frames  # its progress bar needs a notebook
setup = pygid.ExpParams(poni_path="Eiger2_4M.poni", mask_path="Eiger2_4M-mask.npy", px_size=75e-6, ai=0.1, flipud=True, fliplr=True)
maps = pygid.CoordMaps(setup, dq=0.002, q_xy_range=(0, 3.5), q_z_range=(0, 3.5), make_solid_angle_corr=True, make_pol_corr=True)
series = pygid.Conversion(matrix=maps, path=sys.argv[1], dataset="entry/data/data", multiprocessing=True)
series.det2q_gid(path_to_save="out.h5", save_result=True)`,
  pyFAI: `
import sys
import h5py, hdf5plugin, numpy, pyFAI
integrator = pyFAI.load("Eiger2_4M.poni")
options = dict(npt=2000, radial_range=(0, 4), unit="q_A^-1", method=("bbox", "csr", "cython"), error_model="poisson",
               polarization_factor=0.96, mask=numpy.load("Eiger2_4M-mask.npy"))
with h5py.File(sys.argv[1]) as source, h5py.File("out.h5", "w") as target:
    profiles = [integrator.integrate1d(frame, **options) for frame in source["entry/data/data"]]
    target["values"], target["errors"] = [p.intensity for p in profiles], [p.sigma for p in profiles]`,
};

/** The arguments of Python that run a peer on a file, or nothing if the peer is not installed. */
export function peerArguments(peer, file) {
  if (spawnSync(PYTHON, ['-c', `import ${peer}, hdf5plugin`]).status !== 0) return undefined;
  return ['-c', `${SCRIPTS[peer]}\n${MEMORY}`, file];
}
