// Which peak is which hkl.
import type { Hkl } from '../crystal/cell.js';
import { equivalents } from '../crystal/laue.js';
import { apply, dot } from '../crystal/matrix3.js';
import type { Member, Mixture } from './combination.js';
import type { Hit } from './fit.js';
import { foldedAngle, type Observation } from './observations.js';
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

/**
 * For each member, its peaks by id. A peak finder may cut one broad spot into pieces: a piece that lies within the
 * width of an indexed spot gets that spot's line, though it was no evidence for it.
 */
export function indexPeaks({ members, owned, spots }: Mixture): IndexedPeak[][] {
  const peaks = members.map((member, i) =>
    owned[i].flatMap((hit) => indexed(member, hit, member.pattern.observations.items[hit.item])),
  );
  const items = members[0]?.pattern.setting.spots.items ?? [];
  for (const piece of items.filter((_, item) => !spots.isTaken[item])) {
    let nearest: { distance: number; member?: number; hit?: Hit } = { distance: 1 };
    for (const [member, hits] of owned.entries()) {
      for (const hit of members[member].pattern.observations.isRing ? [] : hits) {
        const whole = items[hit.item];
        const radial = (piece.q - whole.q) / Math.max(piece.radialReach, whole.radialReach);
        const tangential =
          (piece.q * (piece.angle - whole.angle)) / Math.max(piece.tangentialReach, whole.tangentialReach);
        const distance = Math.hypot(radial, tangential);
        if (distance < nearest.distance) nearest = { distance, member, hit };
      }
    }
    const { member, hit } = nearest;
    if (hit && member !== undefined) peaks[member].push(...indexed(members[member], hit, piece));
  }
  return peaks.map((own) => own.sort((a, b) => a.id - b.id));
}
