// The search: take the most promising candidate, fit it, subtract it, and look at what is left.

import { findCandidates } from './candidates.js';
import { type Field, windowOf } from './field.js';
import { type FitRules, type Fitted, fitGroup, type GroupFit, WIDEST_ARC } from './fit.js';
import { groupsOf, regroup } from './groups.js';
import { habitOf } from './habit.js';
import { gather, type Patch, spotPatch, varianceOf } from './patch.js';
import { type RingPatch, ringPatch } from './rings.js';
import { type Component, separation, turn } from './shape.js';
import { strengthOf } from './verdict.js';

export interface SearchRules extends FitRules {
  /** The least significance of a peak. */
  threshold: number;
}

const ROUNDS = 3;
/** The search ends when a round adds no more than this share of peaks. */
const FEW = 0.08;
/** The score of a box, as a share of the significance that the fit of the same peak reaches. */
const BOX_EFFICIENCY = 0.6;
/** As a share of the widest spot: an oriented peak is told from a halo by its angle too, but a ring only by its width. */
const WIDEST_RING = 2 / 3;
/** In degrees. A longer arc may be the measured part of a ring. */
const LONG_ARC = 40;
/** Bounds the time that a frame of countless grains takes. */
const MOST_PEAKS = 1000;

/** How far a peak has moved or changed its widths, as a share of them. */
const shiftOf = (from: Component, to: Component): number =>
  Math.max(
    separation(from, to),
    Math.abs(Math.log(to.fwhmQ / from.fwhmQ)),
    Math.abs(Math.log(to.fwhmAngle / from.fwhmAngle)),
  );

/** Whether a peak's centre lies in a candidate's box, or the other way round. */
function touches(box: Component, peak: Component): boolean {
  if (box.isRing && !peak.isRing) return false;
  const isAlong = peak.isRing || Math.abs(turn(box.angle, peak.angle)) < 0.6 * Math.max(box.fwhmAngle, peak.fwhmAngle);
  return isAlong && Math.abs(box.q - peak.q) < 0.6 * Math.max(box.fwhmQ, peak.fwhmQ);
}

function isRetry(box: Component, tried: Component): boolean {
  const isLike = (a: number, b: number): boolean => a < 2.5 * b && b < 2.5 * a;
  return (
    box.isRing === tried.isRing &&
    separation(box, tried) < 0.7 &&
    isLike(box.fwhmQ, tried.fwhmQ) &&
    isLike(box.fwhmAngle, tried.fwhmAngle)
  );
}

/** A peak that came, went or changed by a share of itself. */
interface Change {
  peak: Component;
  share: number;
}

/** Whether a change would move the fit of a peak by more than its noise. */
function disturbs({ peak: source, share }: Change, peak: Fitted): boolean {
  if (source === peak) return share > 0.15;
  const distance = separation(source, peak);
  if (distance > 3) return false;
  const along = source.fwhmAngle / peak.fwhmAngle;
  const felt = (share * source.amplitude * Math.min(1, along)) / (1 + distance ** 4);
  return felt > (0.7 * peak.amplitude) / strengthOf(peak);
}

export class Search {
  peaks: Fitted[] = [];
  private tried: Component[] = [];
  /** Since the last sweep of fits. */
  private changes: Change[] = [];
  readonly rules: SearchRules;

  constructor(
    private readonly field: Field,
    rules: SearchRules,
  ) {
    this.rules = { ...rules };
    for (let round = 0; round < ROUNDS; round++) {
      const before = this.peaks.length;
      field.measureHalos();
      const hasPutOff = this.addPeaks(round === 0);
      const added = this.peaks.length - before;
      this.rules.habit = habitOf(this.peaks.filter((peak) => !peak.isRing && strengthOf(peak) > 3 * rules.threshold));
      this.refit();
      if (added <= FEW * before && !hasPutOff) break;
    }
    this.refit();
  }

  /** Gives whether a ring was put off until the spots and arcs on it are taken out. */
  private addPeaks(isFirst: boolean): boolean {
    let hasPutOff = false;
    // A sharp ring may show once the spots beside it are gone.
    this.tried = this.tried.filter(({ isRing, fwhmQ }) => !isRing || fwhmQ > this.rules.widest / 4);
    const least = BOX_EFFICIENCY * this.rules.threshold;
    const added: Fitted[] = [];
    for (const box of findCandidates(this.field, least, this.rules.widest)) {
      if (this.peaks.length >= MOST_PEAKS) break;
      if (!this.isPeaked(box)) continue;
      if (added.some((peak) => touches(box, peak)) || this.tried.some((tried) => isRetry(box, tried))) continue;
      if (!box.isRing && !this.standsOut(box, least)) continue;
      const ring = box.isRing ? ringPatch(this.field, [box]) : undefined;
      if (isFirst && (ring?.isUneven || (ring?.isClosed === false && ring.cells.length > 0))) {
        hasPutOff = true;
        continue;
      }
      this.tried.push(box);
      const peak = this.grow(box, ring);
      if (!peak) continue;
      this.field.draw(peak, 1);
      for (const list of [added, this.peaks]) list.push(peak);
      this.changes.push({ peak, share: 1 });
    }
    return hasPutOff;
  }

  /** Whether the peaks that were subtracted since the scan have left a candidate its contrast. */
  private standsOut(box: Component, least: number): boolean {
    const { cells } = gather(this.field, windowOf(box, 1.8, 0.6), 1.2 * box.fwhmQ, 1.2 * box.fwhmAngle);
    const middle = cells.find(({ column }) => column === 1);
    const flanks = cells.filter((cell) => cell !== middle);
    if (!middle || flanks.length === 0) return false;
    const contrast = middle.residual - flanks.reduce((sum, { residual }) => sum + residual, 0) / flanks.length;
    return contrast > least * Math.sqrt(varianceOf(middle, middle.value)) && contrast > 0.2 * box.amplitude;
  }

  /** Fits one candidate, in a window that follows it until it stays. */
  private grow(box: Component, ring?: RingPatch): Fitted | undefined {
    const { habit, threshold } = this.rules;
    let peak: Component = { ...box, etaQ: habit?.etaQ ?? 0, etaAngle: box.isRing ? 0 : (habit?.etaAngle ?? 0) };
    for (let step = 0; ; step++) {
      const found = this.fit([peak], true, step === 0 ? ring : undefined)?.fit.peaks[0];
      if (found && !found.isRing && found.fwhmAngle > LONG_ARC) {
        const closed = { ...found, isRing: true, angle: 0, fwhmAngle: 360, etaAngle: 0 };
        const patch = ringPatch(this.field, [closed]);
        if (patch.isClosed && !patch.isUneven) return this.grow(closed, patch);
      }
      if (!found) return undefined;
      // A very strong peak fits badly until the window suits it.
      const isPromising = step === 0 && found.significance > 20 * threshold && found.amplitude > 3 * found.background;
      if (!isPromising && strengthOf(found) < (step === 0 ? 0.7 : 0.9) * threshold) return undefined;
      if (!this.isPeaked(found)) {
        this.tried.push(found);
        return undefined;
      }
      if (step === 3 || (shiftOf(peak, found) < 0.35 && strengthOf(found) > 0.7 * threshold)) return found;
      peak = found;
    }
  }

  /** What reaches the largest width is background. */
  private isPeaked({ fwhmQ, fwhmAngle, isRing }: Component): boolean {
    if (isRing) return fwhmQ < WIDEST_RING * this.rules.widest;
    return fwhmQ < 0.97 * this.rules.widest && fwhmAngle < 0.97 * WIDEST_ARC;
  }

  private fit(
    peaks: readonly Component[],
    isRough: boolean,
    known?: RingPatch,
  ): { patch: Patch; fit: GroupFit } | undefined {
    const ring = known ?? (peaks[0].isRing ? ringPatch(this.field, peaks) : undefined);
    if (ring && !ring.isClosed) return undefined;
    const patch = ring ?? spotPatch(this.field, peaks, isRough);
    const fit = fitGroup(patch, peaks, this.rules, isRough);
    return fit && { patch, fit };
  }

  /** Fits again, together, the peaks around which something has changed.  */
  private refit(): void {
    const { field, rules } = this;
    const changed = this.changes.splice(0);
    const kept: Fitted[] = [];
    for (const group of groupsOf(field, this.peaks)) {
      if (!group.some((peak) => changed.some((other) => disturbs(other, peak)))) {
        kept.push(...group);
        continue;
      }
      for (const peak of group) field.draw(peak, -1);
      const result = this.fit(group, false);
      const found = result ? regroup(result.patch, result.fit, rules).filter((peak) => this.isPeaked(peak)) : [];
      for (const peak of found) field.draw(peak, 1);
      kept.push(...found);
      const isSame = found.length === group.length;
      for (const peak of isSame ? [] : [...group, ...found]) this.changes.push({ peak, share: 1 });
      for (const [i, peak] of isSame ? found.entries() : []) {
        const share = Math.max(shiftOf(group[i], peak), Math.abs(1 - group[i].amplitude / peak.amplitude));
        this.changes.push({ peak, share: Math.min(1, share) });
      }
    }
    this.peaks = kept;
  }
}
