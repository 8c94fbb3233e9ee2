// The search: take the most promising candidate, fit it, subtract it, and look at what is left.

import { findCandidates } from './candidates.js';
import { type Field, windowOf } from './field.js';
import { type FitRules, type Fitted, fitGroup, type GroupFit, WIDEST_ARC } from './fit.js';
import { groupsOf, regroup } from './groups.js';
import { habitOf } from './habit.js';
import { gather, type Patch, spotPatch, varianceOf } from './patch.js';
import { ringPatch } from './rings.js';
import { type Component, separation, turn } from './shape.js';
import { strengthOf } from './verdict.js';

export interface SearchRules extends FitRules {
  /** The least significance of a peak. */
  threshold: number;
}

const ROUNDS = 3;
/** The search ends when a round adds no more than this share of peaks. */
const FEW = 0.04;
/** The score of a box, as a share of the significance that the fit of the same peak reaches. */
const BOX_EFFICIENCY = 0.6;
/** As a share of the widest spot: an oriented peak is told from a halo by its angle too, but a ring only by its width. */
const WIDEST_RING = 2 / 3;
/** In degrees. A longer arc may be the measured part of a ring. */
const LONG_ARC = 35;
/** Bounds the time that a frame of countless grains takes. */
const MOST_PEAKS = 1000;

const hasMoved = (from: Component, to: Component, by: number): boolean =>
  separation(from, to) > by ||
  Math.abs(Math.log(to.fwhmQ / from.fwhmQ)) > by ||
  Math.abs(Math.log(to.fwhmAngle / from.fwhmAngle)) > by;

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

/** Whether a change of one peak matters for another. */
function disturbs(source: Component, peak: Component): boolean {
  if (peak.isRing && !source.isRing && source.fwhmAngle < 10 && source.amplitude < 10 * peak.amplitude) return false;
  return separation(source, peak) < 2.2 && source.amplitude > 0.1 * peak.amplitude;
}

export class Search {
  peaks: Fitted[] = [];
  private readonly tried: Component[] = [];
  /** Peaks that have moved since their neighbours were last fitted. */
  private unsettled: Component[] = [];
  readonly rules: SearchRules;

  constructor(
    private readonly field: Field,
    rules: SearchRules,
  ) {
    this.rules = { ...rules };
    for (let round = 0; round < ROUNDS; round++) {
      const before = this.peaks.length;
      field.measureHalos();
      this.addPeaks(round === 0);
      const added = this.peaks.length - before;
      this.rules.habit = habitOf(this.peaks.filter((peak) => !peak.isRing && strengthOf(peak) > 3 * rules.threshold));
      this.refit(true);
      if (round > 0 && added <= FEW * before) break;
    }
    this.refit(false);
  }

  private addPeaks(isFirst: boolean): void {
    const least = BOX_EFFICIENCY * this.rules.threshold;
    const added: Fitted[] = [];
    for (const box of findCandidates(this.field, least, this.rules.widest)) {
      if (this.peaks.length >= MOST_PEAKS) break;
      if (added.some((peak) => touches(box, peak)) || this.tried.some((tried) => isRetry(box, tried))) continue;
      if (!box.isRing && !this.standsOut(box, least)) continue;
      // Its arcs are taken out first.
      if (box.isRing && isFirst && ringPatch(this.field, [box]).isUneven) continue;
      this.tried.push(box);
      const peak = this.grow(box);
      if (!peak) continue;
      this.field.draw(peak, 1);
      for (const list of [added, this.peaks, this.unsettled]) list.push(peak);
    }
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
  private grow(box: Component): Fitted | undefined {
    const { habit, threshold } = this.rules;
    let peak: Component = { ...box, etaQ: habit?.etaQ ?? 0, etaAngle: box.isRing ? 0 : (habit?.etaAngle ?? 0) };
    for (let step = 0; ; step++) {
      const found = this.fit([peak], true)?.fit.peaks[0];
      if (found && !found.isRing && found.fwhmAngle > LONG_ARC) {
        const ring = { ...found, isRing: true, angle: 0, fwhmAngle: 360, etaAngle: 0 };
        const { isClosed, isUneven } = ringPatch(this.field, [ring]);
        if (isClosed && !isUneven) return this.grow(ring);
      }
      if (!found || strengthOf(found) < (step === 0 ? 0.7 : 0.9) * threshold) return undefined;
      if (!this.isPeaked(found)) {
        this.tried.push(found);
        return undefined;
      }
      if (step === 3 || !hasMoved(peak, found, 0.35)) return found;
      peak = found;
    }
  }

  /** What reaches the largest width is background. */
  private isPeaked({ fwhmQ, fwhmAngle, isRing }: Component): boolean {
    if (isRing) return fwhmQ < WIDEST_RING * this.rules.widest;
    return fwhmQ < 0.97 * this.rules.widest && fwhmAngle < 0.97 * WIDEST_ARC;
  }

  private fit(peaks: readonly Component[], isRough: boolean): { patch: Patch; fit: GroupFit } | undefined {
    const ring = peaks[0].isRing ? ringPatch(this.field, peaks) : undefined;
    if (ring && !ring.isClosed) return undefined;
    const patch = ring ?? spotPatch(this.field, peaks);
    const fit = fitGroup(patch, peaks, this.rules, isRough);
    return fit && { patch, fit };
  }

  /** Fits again, together, the peaks around which something has changed. With `maySplit` blends are taken apart. */
  private refit(maySplit: boolean): void {
    const { field, rules } = this;
    const changed = this.unsettled;
    this.unsettled = [];
    const kept: Fitted[] = [];
    for (const group of groupsOf(field, this.peaks)) {
      if (!group.some((peak) => changed.some((other) => disturbs(other, peak)))) {
        kept.push(...group);
        continue;
      }
      for (const peak of group) field.draw(peak, -1);
      const result = this.fit(group, false);
      const found = result
        ? regroup(result.patch, result.fit, rules, maySplit).filter((peak) => this.isPeaked(peak))
        : [];
      for (const peak of found) field.draw(peak, 1);
      kept.push(...found);
      const isStill = (peak: Fitted, i: number): boolean =>
        !hasMoved(group[i], peak, 0.08) && Math.abs(peak.amplitude / group[i].amplitude - 1) < 0.12;
      if (found.length !== group.length || !found.every(isStill)) this.unsettled.push(...group, ...found);
    }
    this.peaks = kept;
  }
}
