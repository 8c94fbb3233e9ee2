// The outputs of `gid match`.
import type { Context } from '../../core/context.js';
import { storeOptions } from '../../core/options.js';
import { writeOutput } from '../../core/output.js';
import { formatCsv } from '../../formats/csv.js';
import type { MatchedFrame } from '../../match/result.js';
import { DEFAULT_ENTRY, toSnakeJson } from '../../nexus/layout.js';
import { type MatchSettings, stageOptions } from './options.js';

const HEADING = 'frame,id,q,q_xy,q_z,intensity,is_ring,cif,contact_plane,probability,h,k,l,residual_q,residual_arc';

export function matchJson(frames: readonly MatchedFrame[]): string {
  return toSnakeJson({ frames });
}

/** One row for each peak, by the best solution. A spreadsheet would read a plane without brackets as a number or a date. */
function matchCsv(frames: readonly MatchedFrame[]): string {
  const rows = frames.flatMap(({ frame, peaks, solutions }) => {
    const phases = solutions[0]?.phases ?? [];
    const indexed = new Map(
      phases.flatMap(({ cif, contactPlane, probability, peaks }) =>
        peaks.map(({ id, hkl, residualQ, residualArc }) => {
          const plane = contactPlane && `(${contactPlane.join(' ')})`;
          return [id, [cif, plane, probability, ...hkl, residualQ, contactPlane && residualArc]] as const;
        }),
      ),
    );
    const none = Array<undefined>(8).fill(undefined);
    return peaks.map(({ id, q, qXy, qZ, intensity, isRing }) => {
      return [frame, id, q, qXy, qZ, intensity, isRing, ...(indexed.get(id) ?? none)];
    });
  });
  return formatCsv(HEADING.split(','), rows);
}

async function writeMatchNexus(
  path: string,
  frames: readonly MatchedFrame[],
  settings: MatchSettings,
  entry: string,
  context: Context,
): Promise<void> {
  const [{ writeNexus }, { StageWriter }, { MATCHES_FORMAT, matchTables }, { addGroup }] = await Promise.all([
    import('../../nexus/output.js'),
    import('../../nexus/stages.js'),
    import('../../nexus/matches.js'),
    import('../../formats/hdf5/write.js'),
  ]);
  await writeNexus(
    path,
    'new',
    (transaction) => {
      const group = addGroup(transaction.file, entry, 'NXentry');
      new StageWriter(transaction, group, MATCHES_FORMAT, storeOptions(stageOptions, settings)).append(
        frames.length,
        matchTables(frames),
      );
    },
    context,
  );
}

export async function writeMatches(
  path: string,
  frames: readonly MatchedFrame[],
  settings: MatchSettings,
  entry: string | undefined,
  context: Context,
): Promise<void> {
  if (/\.json$/i.test(path)) writeOutput(path, `${matchJson(frames)}\n`);
  else if (/\.csv$/i.test(path)) writeOutput(path, matchCsv(frames));
  else await writeMatchNexus(path, frames, settings, entry ?? DEFAULT_ENTRY, context);
}
