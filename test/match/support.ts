import { fileURLToPath } from 'node:url';
import { KINDS, simulateList, VIEW } from '../../bench/match-cases.js';
import { loadLibrary } from '../../src/crystal/library.js';
import { Matcher } from '../../src/match/matcher.js';
import { tabulateCandidates } from '../../src/match/screen.js';
import { Random } from '../../src/math/random.js';

export const CIFS = fileURLToPath(new URL('../../examples/cifs', import.meta.url));
export const { phases } = await loadLibrary(CIFS, { qMax: 4.4 });
export const phaseNamed = (name) => phases.find((phase) => phase.name === `${name}.cif`);

export function matcherOf(library = phases, settings = {}) {
  const defaults = { maxPhases: 4, tolerance: 0.03, minProbability: 0.5, pinned: [] };
  return new Matcher(library, tabulateCandidates(library, VIEW, 3), { ...defaults, ...settings });
}

/** `wanted` holds pairs of a name and a contact plane or null. */
export function listOf(wanted, seed = 1, changes = {}) {
  const kind = { ...KINDS.clean, peaks: [30, 40], ...changes };
  return simulateList(
    wanted.map(([name, plane]) => ({ phase: phaseNamed(name), plane })),
    kind,
    new Random(seed),
  );
}
