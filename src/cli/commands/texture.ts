import { fixed } from '../../core/numbers.js';
import type { FrameTexture } from '../../nexus/texture.js';
import { summaryOf, unmeasuredText } from '../../pipeline/texture/present.js';
import { texture, textureJson, textureOptions } from '../../pipeline/texture.js';
import { defineCommand } from '../command.js';
import { withError } from '../powder-text.js';
import { formatTable, print } from '../terminal.js';

const HEADING = [
  'frame',
  'Hermans',
  'edge-on (%)',
  'face-on (%)',
  'isotropic (%)',
  'mosaic FWHM (°)',
  'at χ (°)',
  'filled in (%)',
  'χ not measured',
];

function row(one: FrameTexture): string[] {
  return [
    String(one.frame),
    withError(one.hermans, one.hermansError),
    ...(['edgeOn', 'faceOn', 'isotropic'] as const).map((key) => withError(100 * one[key], 100 * one[`${key}Error`])),
    withError(one.mosaicWidth, one.mosaicWidthError),
    fixed(one.mosaicChi, 1),
    fixed(100 * (1 - one.measuredShare), 1),
    unmeasuredText(one),
  ];
}

export const command = defineCommand({
  description:
    'χ is measured from the surface normal. The errors are those of counting, and leave out what was filled in.',
  options: textureOptions,
  section: 'texture',
  examples: [
    'gid texture film.h5 --q 0.22:0.36 --plot pole-figure.png',
    'gid texture series.h5 --q 1.6:1.9 --reflection pi-stacking -o texture.csv --pole-figure chi.csv',
  ],
  async run(options, context) {
    const result = await texture(options, context);
    const { frames, reflection } = result;
    if (options.reflection === undefined)
      context.notice?.(`The ring is taken as ${reflection}; --reflection changes that.`);
    if (options.json) for (const text of textureJson(result)) process.stdout.write(text);
    else if (frames.every(({ hermans }) => Number.isNaN(hermans))) print(summaryOf(frames[0]));
    else print(formatTable(HEADING, frames.map(row)));
    return undefined;
  },
});
