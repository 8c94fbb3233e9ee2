// Malvern Panalytical's XRDML, versions 1 and 2.
import { fileError } from '../../core/errors.js';
import { toNumber } from '../../core/values.js';
import { numbersIn, type PatternFile } from './pattern-file.js';

interface Element {
  attributes: string;
  content: string;
}

/** No element that is read here nests in one of its own name, so a scan for its tags is enough. */
function elements(xml: string, name: string): Element[] {
  const found: Element[] = [];
  const opening = new RegExp(`<${name}(\\s[^<>]*)?>`, 'g');
  for (let tag = opening.exec(xml); tag; tag = opening.exec(xml)) {
    const end = tag[0].endsWith('/>') ? opening.lastIndex : xml.indexOf(`</${name}>`, opening.lastIndex);
    if (end < 0) break;
    found.push({ attributes: tag[1] ?? '', content: xml.slice(opening.lastIndex, end) });
    opening.lastIndex = end;
  }
  return found;
}

function numberAt(xml: string, name: string): number | undefined {
  const value = toNumber(elements(xml, name)[0]?.content);
  return Number.isFinite(value) ? value : undefined;
}

function readScan(scan: string, path: string): Pick<PatternFile, 'x' | 'intensity' | 'errors'> {
  const list = (name: string, xml = scan): Float64Array | undefined =>
    elements(xml, name).map(({ content }) => numbersIn(content, path, `<${name}>`))[0];
  const counts = list('counts');
  const stored = counts ?? list('intensities');
  if (!stored) throw fileError(path, 'a scan holds no counts', 'Export the measurement again');
  const axis = elements(scan, 'positions').find(({ attributes }) => /axis=["']2Theta/.test(attributes))?.content ?? '';
  const [start, end] = [numberAt(axis, 'startPosition'), numberAt(axis, 'endPosition')];
  const x =
    start !== undefined && end !== undefined && start !== end
      ? stored.map((_, i) => start + ((end - start) * i) / (stored.length - 1))
      : list('listPositions', axis);
  if (!x) throw fileError(path, 'it is not a scan of 2θ', 'Give a θ–2θ scan, not a rocking curve or a pole figure');
  const [attenuation, times] = [list('beamAttenuationFactors'), list('countingTimes')];
  if ([x, attenuation, times].some((values) => values && values.length !== stored.length)) {
    throw fileError(path, 'the lists of a scan differ in length', 'Export the measurement again');
  }
  if (!attenuation && !times) return { x, intensity: stored };
  const factors = stored.map((_, i) => (attenuation?.[i] ?? 1) * (times ? times[0] / times[i] : 1));
  // Version 1's <intensities> have the attenuator's factor in them already; version 2's <counts> do not.
  const raw = counts ?? stored.map((value, i) => value / (attenuation?.[i] ?? 1));
  return {
    x,
    intensity: raw.map((count, i) => count * factors[i]),
    errors: raw.map((count, i) => Math.sqrt(Math.max(count, 1)) * factors[i]),
  };
}

export function isXrdml(text: string): boolean {
  return text.slice(0, 4096).includes('<xrdMeasurements');
}

/** One pattern for each scan. */
export function parseXrdml(text: string, path: string): PatternFile[] {
  const patterns = elements(text, 'xrdMeasurement').flatMap(({ content }) =>
    elements(content, 'scan').map(
      (scan): PatternFile => ({
        ...readScan(scan.content, path),
        unit: '2theta',
        geometry: 'scan',
        wavelength: numberAt(content, 'kAlpha1'),
        kAlpha2: /hybrid=["']true/.test(content) ? 0 : numberAt(content, 'ratioKAlpha2KAlpha1'),
        variableSlit: /automaticDivergenceSlit/i.test(elements(content, 'divergenceSlit')[0]?.attributes ?? ''),
      }),
    ),
  );
  if (patterns.length === 0) throw fileError(path, 'it holds no complete scan', 'Copy or export the file again');
  return patterns;
}
