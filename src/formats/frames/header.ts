// Headers as keys and values, and the Pilatus header that CBF and TIFF files share.
import { significant } from '../../core/numbers.js';
import { toNumber } from '../../core/values.js';
import type { HeaderGeometry } from '../frame.js';

export type Header = Record<string, string>;

/** The value of the first of the keys that is there, in any letter case. */
export function lookUp(header: Header, ...keys: string[]): string | undefined {
  for (const key of keys) {
    if (Object.hasOwn(header, key)) return header[key];
    const lower = key.toLowerCase();
    const found = Object.keys(header).find((name) => name.toLowerCase() === lower);
    if (found !== undefined) return header[found];
  }
  return undefined;
}

/** The words of a value that are numbers: "(1.5, 2) pixels" gives 1.5 and 2. */
export function numbersIn(value: string | undefined): number[] {
  return (value ?? '')
    .split(/[\s,()]+/)
    .map(toNumber)
    .filter(Number.isFinite);
}

/** Headers write 0 for what they do not know. */
export function positive(value: number | undefined, factor = 1): number | undefined {
  return value !== undefined && value > 0 && value < Infinity ? significant(value * factor, 12) : undefined;
}

export function pair(a: number | undefined, b: number | undefined): [number, number] | undefined {
  return Number.isFinite(a) && Number.isFinite(b) ? [Number(a), Number(b)] : undefined;
}

/** "key = value ;" entries, as EDF and SMV have them. */
export function parseAssignments(text: string): Header {
  const entries = text.split(/[;\r\n]/).flatMap((entry) => {
    const at = entry.indexOf('=');
    return at > 0 ? [[entry.slice(0, at).trim(), entry.slice(at + 1).trim()]] : [];
  });
  return Object.fromEntries(entries);
}

/** Lines such as "# Exposure_time 0.5 s", "# Tau = 0 s", "name: value" and "name=value". */
export function parseLines(text: string): Header {
  const entries = text.split(/[\r\n\0]+/).flatMap((written) => {
    const line = written.trim();
    if (/^# *\d{4}[-/]/.test(line)) return [['Date', line.slice(1).trim()]];
    if (/^# *\w+ sensor,/.test(line)) return [['Sensor', line.slice(1).trim()]];
    const match = /^# *(\w+)[ \t:=]+(.*)$/.exec(line) ?? /^([A-Za-z][^=:]{0,79})[=:](.*)$/.exec(line);
    return match ? [[match[1].trim(), match[2].trim()]] : [];
  });
  return Object.fromEntries(entries);
}

const SECONDS: [RegExp, number][] = [
  [/^(s|secs?|seconds?)?$/, 1],
  [/^(ms|msecs?|milliseconds?)$/, 1e-3],
  [/^([uµμ]s|microseconds?)$/, 1e-6],
  [/^(ns|nanoseconds?)$/, 1e-9],
];

/** Undefined in an unknown unit. */
export function toSeconds(value: number, unit = ''): number | undefined {
  return positive(value * Number(SECONDS.find(([names]) => names.test(unit.toLowerCase()))?.[1]));
}

export function exposureIn(header: Header): number | undefined {
  const value = lookUp(header, 'Exposure_time', 'ExposureTime', 'count_time', 'acq_expo_time', 'AcquireTime');
  const [digits, unit] = (value ?? '').split(/[\s_]+/);
  return toSeconds(toNumber(digits), unit);
}

/** The keys are those of Dectris's "PILATUS CBF Header Specification", which fixes their units. */
export function pilatusGeometry(header: Header): HeaderGeometry {
  const numbers = (key: string): number[] => numbersIn(lookUp(header, key));
  const [width, height] = numbers('Pixel_size');
  const [column, row] = numbers('Beam_xy');
  const inMillimetres = /\bmm$/.test(lookUp(header, 'Detector_distance') ?? '');
  return {
    distance: positive(numbers('Detector_distance')[0], inMillimetres ? 1e-3 : 1),
    beamCenter: column || row ? pair(column, row) : undefined,
    pixelSize: pair(positive(height), positive(width)),
    wavelength: positive(numbers('Wavelength')[0]),
    detector: lookUp(header, 'Detector', 'Model'),
    twoTheta: numbers('Detector_2theta')[0] || undefined,
  };
}
