// Which peak is which hkl.
import type { Hkl } from '../crystal/cell.js';
import { equivalents } from '../crystal/laue.js';
import { apply, dot } from '../crystal/matrix3.js';
import type { Member, Mixture } from './combination.js';
import type { Hit } from './fit.js';
import { foldedAngle, type Observation, type Observations } from './observations.js';
import type { IndexedPeak } from './result.js';

/** Of the lattice points that lie on a line, the one that tables would name. */
export function indicesOf({ pattern, lines }: Member, line: number): Hkl {
  const { lattice, normal = [0, 0, 0] } = pattern.distortion;
  const { hkl, qZ } = lines[line];
  const isOnLine = (other: Hkl): boolean => Math.abs(dot(apply(lattice.basis, other), normal) - qZ) < 1e-5;
  return equivalents(lattice.phase.laue, hkl).find(isOnLine) ?? hkl;
}

/** Each copy of an observation gets the line, with its own residuals. */
function indexed(member: Member, hit: Hit, item: Observation): IndexedPeak[] {
  const { pattern } = member;
  const hkl = indicesOf(member, hit.line);
  const { items, isRing } = pattern.observations;
  const { q, angle } = items[hit.item];
  return item.peaks.map((peak) => {
    const turn = Math.min(foldedAngle(peak), pattern.setting.sight.wedgeAngle(peak.q)) - angle;
    const residualArc = isRing ? 0 : hit.tangential + peak.q * turn;
    return { id: peak.id, hkl, residualQ: hit.radial + peak.q - q, residualArc };
  });
}

/** The member and the hit of the indexed peak within whose width a piece lies. */
function wholeOf(
  piece: Observation,
  kind: Observations,
  { members, owned }: Mixture,
): { member: number; hit: Hit } | undefined {
  const near = owned.flatMap((hits, member) =>
    (members[member].pattern.observations === kind ? hits : []).map((hit) => {
      const whole = kind.items[hit.item];
      const radial = (piece.q - whole.q) / Math.max(piece.radialReach, whole.radialReach);
      const tangential =
        (piece.q * (piece.angle - whole.angle)) / Math.max(piece.tangentialReach, whole.tangentialReach);
      return { member, hit, distance: Math.hypot(radial, tangential) };
    }),
  );
  return near.filter(({ distance }) => distance < 1).sort((a, b) => a.distance - b.distance)[0];
}

/**
 * For each member, its peaks by id. A peak finder may cut one broad peak into pieces: a piece that lies within the
 * width of an indexed peak gets that peak's line, though it was no evidence for it.
 */
export function indexPeaks(mixture: Mixture): IndexedPeak[][] {
  const { members, owned } = mixture;
  const peaks = members.map((member, i) =>
    owned[i].flatMap((hit) => indexed(member, hit, member.pattern.observations.items[hit.item])),
  );
  for (const kind of new Set(members.map(({ pattern }) => pattern.observations))) {
    const { isTaken } = kind.isRing ? mixture.rings : mixture.spots;
    // Without widths, a neighbour cannot be told from a piece.
    for (const piece of kind.items.filter((item, i) => !isTaken[i] && Number(item.peaks[0].fwhmQ) > 0)) {
      const whole = wholeOf(piece, kind, mixture);
      if (whole) peaks[whole.member].push(...indexed(members[whole.member], whole.hit, piece));
    }
  }
  return peaks.map((own) => own.sort((a, b) => a.id - b.id));
}
