// Simulations that give counts: 1D patterns and detector frames.
import type { Context, Skipped } from '../../core/context.js';
import { UsageError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import type { Image32 } from '../../formats/encode-frame.js';
import type { Shape } from '../../formats/frame.js';
import { findDetector, maskGaps } from '../../geometry/detectors.js';
import { readPoni } from '../../geometry/poni.js';
import { resolveGeometry } from '../../geometry/resolve.js';
import { qOfTwoTheta } from '../../geometry/scattering.js';
import { Random } from '../../math/random.js';
import { centres } from '../../remap/grid.js';
import { farthestQ, simulateFrame } from '../../simulate/frame.js';
import { simulatePattern } from '../../simulate/pattern.js';
import { inPercent, type SimulatedPeak, simulatePeaks } from '../../simulate/peaks.js';
import { kAlphaDoublet } from '../../simulate/powder-factors.js';
import type { Component } from '../../simulate/sample.js';
import { drawSample } from '../../simulate/variations.js';
import type { SimulateSettings } from './options.js';
import {
  beamWavelength,
  componentOf,
  criticalAngleOf,
  DEFAULT_Q,
  forEachChoice,
  instrumentOf,
  type PhaseSummary,
  reflectionOptions,
  summarize,
} from './sample.js';

/** A phase as it went into a pattern or a frame. */
export interface SimulatedPhase extends PhaseSummary {
  weight: number;
  /** In Å; null for no broadening. */
  domainSize: number | null;
  microstrain: number;
  marchDollase: number;
}

export interface PatternResult {
  kind: 'pattern';
  /** q in 1/Å, or 2θ in degrees. */
  axis: 'q' | 'two_theta';
  x: Float64Array;
  /** In Å. */
  wavelength?: number;
  /** One, or one for each variation. */
  patterns: { phases: SimulatedPhase[]; intensity: Float32Array }[];
  /** The lines of each phase of the first pattern. */
  lines: SimulatedPeak[][];
  skipped: Skipped[];
}

export interface FrameResult {
  kind: 'frame';
  /** Whole counts with −1 in the gaps if there is noise; otherwise expected counts, with NaN. */
  frame: Image32;
  phases: SimulatedPhase[];
  skipped: Skipped[];
}

const DEFAULT_TWO_THETA = [10, 80] as const;
const DEFAULT_STEPS = { q: 0.001, two_theta: 0.01 };
/** In 1/Å: lines this far beyond the range still reach into it. */
const MARGIN = 0.15;
const MOST_COUNTS = 2 ** 31 - 1;

function describe({ phase, orientation, weight, domainSize, microstrain, marchDollase }: Component): SimulatedPhase {
  return {
    ...summarize(phase, orientation),
    weight,
    domainSize: domainSize < Infinity ? domainSize : null,
    microstrain,
    marchDollase,
  };
}

function patternAxis(
  settings: SimulateSettings,
  wavelength?: number,
): Pick<PatternResult, 'axis' | 'x'> & { q: Float64Array } {
  if (settings.q && settings.twoTheta) throw new UsageError('Give --q or --two-theta, not both.');
  const angles = settings.twoTheta ?? (settings.anode && !settings.q ? DEFAULT_TWO_THETA : undefined);
  const axis = angles ? 'two_theta' : 'q';
  const [from, to] = angles ?? settings.q ?? DEFAULT_Q;
  if (angles && (from < 0 || to > 180)) throw new UsageError('--two-theta: 2θ lies between 0° and 180°.');
  const step = settings.step ?? DEFAULT_STEPS[axis];
  const length = Math.ceil((to - from) / step - 1e-9);
  if (length < 2) throw new UsageError('The step is as long as the range. Give a smaller --step.');
  if (length * (settings.variations ?? 1) > LIMITS.gridBins) {
    throw new UsageError(
      `That is over the limit of ${LIMITS.gridBins} points. Give a larger --step, or fewer --variations for each --seed.`,
    );
  }
  const x = centres({ start: from, step, length });
  if (!angles) return { axis, x, q: x };
  if (wavelength === undefined) throw new UsageError('--two-theta needs --wavelength, --energy or --anode.');
  return { axis, x, q: x.map((twoTheta) => qOfTwoTheta(twoTheta, wavelength)) };
}

export function makePatterns(settings: SimulateSettings, context: Context): PatternResult {
  const { variations, mix, seed, anode } = settings;
  if (mix && !variations) throw new UsageError('--mix needs --variations.');
  const wavelength = beamWavelength(settings);
  const { axis, x, q } = patternAxis(settings, wavelength);
  const options = reflectionOptions(settings, q[q.length - 1] + MARGIN, wavelength, context);
  const { results: candidates, skipped } = forEachChoice(settings, context, (choice) => {
    const { structure, orientation, spreads } = choice;
    if (!variations && Boolean(orientation) !== (spreads.marchDollase[0] !== 1)) {
      context.warn?.(
        `${structure.name} is not textured: a 1D pattern needs both --contact-plane and --march-dollase for that.`,
      );
    }
    // Stretching brings in lines from beyond the range.
    const qMax = options.qMax * (1 + (variations ? Math.max(0, spreads.strain[1]) : 0));
    return { component: componentOf(choice, { ...options, qMax }), spreads };
  });
  const [instrument, tube] = [instrumentOf(settings), anode && kAlphaDoublet(anode, settings.kAlpha2)];
  let lines: SimulatedPeak[][] | undefined;
  const patterns = Array.from({ length: variations ?? 1 }, (_, index) => {
    const random = new Random(seed, index);
    const components = variations ? drawSample(candidates, random, mix) : candidates.map(({ component }) => component);
    const expected = simulatePattern(components, q, instrument, tube);
    lines ??= components.map((component) => {
      const all = simulatePeaks({ ...component, orientation: undefined }, { wavelength, lorentz: true });
      return inPercent(all.filter((line) => line.q >= q[0] && line.q <= q[q.length - 1]));
    });
    context.progress?.(index + 1, variations ?? 1, 'patterns');
    return {
      phases: components.map(describe),
      intensity: new Float32Array(settings.noise ? expected.map((mean) => random.poisson(mean)) : expected),
    };
  });
  return { kind: 'pattern', axis, x, wavelength, patterns, lines: lines ?? [], skipped };
}

function shapeOf({ frameShape, detector, poni }: SimulateSettings): Shape {
  const stated = detector === undefined ? poni !== undefined && readPoni(poni).shape : findDetector(detector);
  const shape = frameShape ? { rows: frameShape[0], columns: frameShape[1] } : stated;
  if (!shape)
    throw new UsageError('The size of the frame is not known. Give a known --detector, or --frame-shape ROWS,COLUMNS.');
  if (shape.rows * shape.columns > LIMITS.framePixels)
    throw new UsageError(`A frame has at most ${LIMITS.framePixels} pixels.`);
  return { rows: shape.rows, columns: shape.columns };
}

function drawCounts(expected: Float32Array, random: Random): Int32Array {
  const counts = new Int32Array(expected.length);
  for (let i = 0; i < counts.length; i++) counts[i] = Math.min(MOST_COUNTS, random.poisson(expected[i]));
  return counts;
}

export function makeFrame(settings: SimulateSettings, context: Context): FrameResult {
  const { ai, polarization } = settings;
  if ((ai !== undefined) === settings.transmission)
    throw new UsageError('A frame needs either --ai or --transmission.');
  const shape = shapeOf(settings);
  const geometry = resolveGeometry({ ...settings, headerGeometry: false }, shape, context);
  const { wavelength } = geometry;
  const options = reflectionOptions(settings, farthestQ(geometry) + MARGIN, wavelength, context);
  let criticalAngle: number | undefined;
  const { results: components, skipped } = forEachChoice(settings, context, (choice) => {
    criticalAngle ??= criticalAngleOf(settings, choice.structure, { wavelength, ai }, context);
    return componentOf(choice, options);
  });
  const expected = simulateFrame(components, { geometry, ai, criticalAngle, polarization }, instrumentOf(settings));

  const data = settings.noise ? drawCounts(expected, new Random(settings.seed)) : expected;
  const model = findDetector(geometry.detector ?? '');
  if (model) {
    const gaps = new Uint8Array(data.length);
    maskGaps(model, shape, gaps);
    for (let i = 0; i < gaps.length; i++) if (gaps[i]) data[i] = settings.noise ? -1 : Number.NaN;
  }
  return { kind: 'frame', frame: { ...shape, data }, phases: components.map(describe), skipped };
}
