// Where the rings really lie, sector by sector, near where a geometry expects them.
import type { Geometry } from '../geometry/geometry.js';
import { quantile } from '../math/quantile.js';
import { median, robustSigma } from '../math/statistics.js';
import { type Ring, scatteringAngle } from './calibrant.js';
import { type RingImage, valueAt } from './image.js';
import { type RingStep, ringPath } from './ring-path.js';

/** The middle of a ring in one sector. Lengths are in pixels. */
export interface RingPoint {
  ring: number;
  row: number;
  column: number;
  pixelsPerAngle: number;
  /** From where it was sought. */
  offset: number;
  /** At half height. */
  width: number;
  /** What the noise leaves uncertain of its place. */
  error: number;
}

export interface RingMeasurement {
  ring: number;
  /** The sectors with data in which the ring stands apart from its neighbours. */
  sectors: number;
  /** The counts beside the ring where they are high, which tell whether it lies in a shadow. */
  background: number;
  /** In order along the ring. */
  points: RingPoint[];
}

const WINDOWS = [6, 12, 24, 48, 96];
const BINS = 16;
const SECTOR = { shortest: 10, longest: 40, perRing: 72, fewestCuts: 6 };
const LEAST_SIGNAL = 5;
/** A neighbour that is fainter than this share of a ring does not disturb it. */
const DISTURBING = 0.08;

const SIZE = 2 * BINS + 1;
const cut = new Float64Array(SIZE);

/** The standard deviation of values along a ring, without what neighbours share. */
export function scatterOf(values: readonly number[]): number {
  return robustSigma(values.slice(1).map((value, i) => value - values[i])) / Math.SQRT2;
}

/** The mean of a sector's cuts across the ring, and its noise from the difference of two halves of them. */
function profileOf(image: RingImage, sector: readonly RingStep[], pitch: number) {
  const [profile, difference] = [new Float64Array(SIZE), new Float64Array(SIZE)];
  const whole: RingStep[] = [];
  for (const step of sector) {
    let total = 0;
    for (let k = 0; k < SIZE; k++) {
      const across = (k - BINS) * pitch;
      cut[k] = valueAt(image, step.row + across * step.normalRow, step.column + across * step.normalColumn);
      total += cut[k];
    }
    if (Number.isNaN(total)) continue;
    // Neighbouring cuts share pixels, so the halves alternate in threes.
    const sign = whole.length % 6 < 3 ? 1 : -1;
    for (let k = 0; k < SIZE; k++) {
      profile[k] += cut[k];
      difference[k] += sign * (cut[k] - total / SIZE);
    }
    whole.push(step);
  }
  if (whole.length < SECTOR.fewestCuts) return undefined;
  // Differences between bins are blind to the background's slope and to the wings of spots.
  const lag = Math.ceil(1.5 / pitch);
  const noise = robustSigma(difference.subarray(lag).map((value, k) => value - difference[k])) / Math.SQRT2;
  return {
    profile,
    noise,
    background: (profile[0] + profile[SIZE - 1]) / (2 * whole.length),
    middle: whole[whole.length >> 1],
  };
}

/** The centroid of the upper half of the peak within `reach` bins of the middle, above a straight background. */
function peakOf(profile: Float64Array, reach: number) {
  const left = (profile[0] + profile[1] + profile[2]) / 3;
  const right = (profile[SIZE - 1] + profile[SIZE - 2] + profile[SIZE - 3]) / 3;
  const net = profile.map((value, k) => value - left - ((right - left) * (k - 1)) / (SIZE - 3));
  let top = BINS;
  for (let k = 0; k < SIZE; k++) if (Math.abs(k - BINS) <= reach && net[k] > net[top]) top = k;
  let [from, to] = [top, top];
  for (let height = 0; net[top] > height; ) {
    height = net[top];
    [from, to] = [top, top];
    while (from >= 0 && net[from] > height / 2) from--;
    while (to < SIZE && net[to] > height / 2) to++;
    for (let k = from + 1; k < to; k++) if (net[k] > net[top]) top = k;
  }
  if (from < 1 || to > SIZE - 2 || from === to) return undefined;
  const half = net[top] / 2;
  let [area, moment] = [0, 0];
  for (let k = from + 1; k < to; k++) {
    area += net[k] - half;
    moment += (net[k] - half) * (k - BINS);
  }
  const beyond = (half - net[from]) / (net[from + 1] - net[from]) + (half - net[to]) / (net[to - 1] - net[to]);
  return { offset: moment / area, width: to - from - beyond, height: net[top] };
}

function sectorsOf(stretches: readonly RingStep[][]): RingStep[][] {
  const length = stretches.reduce((total, stretch) => total + stretch.length, 0);
  const size = Math.min(Math.max(length / SECTOR.perRing, SECTOR.shortest), SECTOR.longest);
  return stretches.flatMap((stretch) => {
    const count = Math.round(stretch.length / size);
    const edge = (k: number): number => Math.round((k * stretch.length) / count);
    return Array.from({ length: count }, (_, k) => stretch.slice(edge(k), edge(k + 1)));
  });
}

/** `gap` is the angle to the nearest ring that could be mistaken for this one. */
function measureSectors(
  image: RingImage,
  sectors: readonly RingStep[][],
  { ring, gap, window, reach }: { ring: number; gap: number; window: number; reach: number },
): RingMeasurement {
  const profiles = sectors.flatMap((sector) => {
    const room = gap * sector[0].pixelsPerAngle;
    const pitch = Math.min(window, 0.55 * room) / BINS;
    const measured = room > 4 ? profileOf(image, sector, pitch) : undefined;
    return measured ? [{ ...measured, room, pitch }] : [];
  });
  // One sector has too few bins to know its noise well, and an estimate that is too low makes a peak of nothing.
  const usualNoise = median(profiles.map(({ noise }) => noise));
  const background = quantile(
    profiles.map((each) => each.background),
    0.7,
  );
  const result: RingMeasurement = { ring, sectors: profiles.length, background, points: [] };
  for (const { profile, noise, middle, room, pitch } of profiles) {
    const peak = peakOf(profile, Math.max(reach / pitch, 2));
    if (!peak) continue;
    const [offset, width] = [peak.offset * pitch, peak.width * pitch];
    // A broad peak stands out by its many bins.
    const signal = (peak.height / Math.max(noise, usualNoise)) * Math.sqrt(Math.max(1, width / Math.max(3, 3 * pitch)));
    if (!(signal > LEAST_SIGNAL) || Math.abs(offset) > Math.max(reach, width / 2) || width > 0.55 * room) continue;
    result.points.push({
      ring,
      row: middle.row + offset * middle.normalRow,
      column: middle.column + offset * middle.normalColumn,
      pixelsPerAngle: middle.pixelsPerAngle,
      offset,
      width,
      error: (0.6 * width) / signal,
    });
  }
  return result;
}

/** The angle from a ring to the nearest one that is bright enough to disturb it, or to the beam. */
export function gapAround(rings: readonly Ring[], ring: number, wavelength: number): number {
  const angle = scatteringAngle(rings[ring].q, wavelength);
  const gaps = rings
    .filter(({ brightness }, other) => other !== ring && brightness > DISTURBING * rings[ring].brightness)
    .map(({ q }) => Math.abs(scatteringAngle(q, wavelength) - angle));
  return Math.min(angle, ...gaps.filter((gap) => gap > 0));
}

/** Each ring on the detector, sought within `reach` pixels. `earlier` measurements settle the lengths of the cuts. */
export function measureRings(
  image: RingImage,
  geometry: Geometry,
  rings: readonly Ring[],
  reach: number,
  earlier: readonly RingMeasurement[] = [],
): RingMeasurement[] {
  return rings.flatMap(({ q }, ring) => {
    const sectors = sectorsOf(ringPath(geometry, scatteringAngle(q, geometry.wavelength)));
    if (sectors.length === 0) return [];
    const gap = gapAround(rings, ring, geometry.wavelength);
    const room = gap * median(sectors.map(([step]) => step.pixelsPerAngle));
    const settled = earlier.find((each) => each.ring === ring && each.points.length > each.sectors / 4);
    if (settled) {
      const width = median(settled.points.map((point) => point.width));
      // The spots of a grainy ring stray from its middle by more than their width.
      const spread = 3 * scatterOf(settled.points.map(({ offset }) => offset));
      const window = Math.max(2.2 * width + spread, reach + 3);
      return [measureSectors(image, sectors, { ring, gap, window, reach: Math.max(reach, spread) })];
    }
    let best: RingMeasurement | undefined;
    for (const window of WINDOWS.filter(
      (each, k) => each > reach && (k === 0 || WINDOWS[k - 1] <= Math.max(room / 2, reach)),
    )) {
      const measured = measureSectors(image, sectors, { ring, gap, window, reach });
      if (!best || measured.points.length > best.points.length) best = measured;
      const isWhole = median(measured.points.map(({ width }) => width)) < 0.6 * window;
      if (isWhole && measured.points.length > measured.sectors / 3) return [measured];
    }
    return best ? [best] : [];
  });
}
