// What tells the frames of a run apart: their file, time, angle and recorded values.
import { readTexts } from '../nexus/tables.js';
import { short } from './format.js';
import { everyFrame } from './images.js';
import type { Run } from './run.js';

export interface Clock {
  /** Such as "12 s" or "αi = 0.2°"; empty if the frames have only their numbers. */
  reading(frame: number): string;
  /** Without its folder; empty if all frames share it. */
  file(frame: number): string;
  captions: string[];
}

export const fileName = (path: string): string => path.replace(/^.*[/\\]/s, '');

const isVaried = (values: ArrayLike<number | string> | undefined): boolean =>
  new Set(Array.from(values ?? [])).size > 1;

export function clockOf({ products: [product], frameCount }: Run): Clock {
  const files = product?.filenames().map(fileName) ?? [];
  const angles = product?.incidenceAngles();
  const fields = product?.provenance ? product.fields() : [];
  const time = fields.find(({ path, isText }) => path === 'instrument/time' && !isText);
  const times = time && product.numbers(time.path);
  const elapsed = (frame: number): string =>
    times && Number.isFinite(times[frame] - times[0]) ? `${short(times[frame] - times[0], 5)} ${time.unit ?? 's'}` : '';
  const angle = (frame: number): string =>
    Number.isFinite(angles?.[frame]) ? `αi = ${short(angles?.[frame] ?? 0)}°` : '';
  const others = fields
    .filter((field) => field !== time)
    .map(({ path, unit = '', isText }) => {
      const values = isText
        ? readTexts(product.group, path)
        : Array.from(product.numbers(path) ?? [], (value) => short(value, 6));
      return (frame: number): string => (values?.[frame] ? `${fileName(path)} ${values[frame]} ${unit}`.trim() : '');
    });
  const parts = [(frame: number): string => files[frame] ?? '', elapsed, angle, ...others];
  const hasOwnFiles = new Set(files).size === files.length;
  return {
    reading: isVaried(times) ? elapsed : isVaried(angles) ? angle : () => '',
    file: (frame) => (hasOwnFiles ? (files[frame] ?? '') : ''),
    captions: everyFrame(frameCount).map((frame) =>
      parts
        .map((part) => part(frame))
        .filter(Boolean)
        .join(' · '),
    ),
  };
}
