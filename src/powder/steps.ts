// A strategy: steps that free parameters, fix them and give them values.
import type { Hkl } from '../crystal/cell.js';
import type { Instrument } from './instrument.js';

export const PATTERN_NAMES = [
  'background',
  'zero',
  'displacement',
  'asymmetry',
  'k_alpha2',
  'k_beta',
  'roughness',
  'u',
  'v',
  'w',
  'x',
  'y',
] as const;
export const PHASE_NAMES = [
  'scale',
  'cell',
  'a',
  'b',
  'c',
  'alpha',
  'beta',
  'gamma',
  'size',
  'microstrain',
  'shape',
  'b_overall',
  'texture',
] as const;
export type ParameterName = (typeof PATTERN_NAMES)[number] | (typeof PHASE_NAMES)[number];

/** What a step frees stays free in the steps that follow, until one clears it. */
export interface Step {
  set?: readonly ParameterName[];
  clear?: readonly ParameterName[];
  /** Given before the step is refined. A size is in nm. */
  values?: Partial<Record<ParameterName, number>>;
  /** The phases that the step is about, by their place in the list. Default: all. */
  phases?: readonly number[];
  /** For texture. Without it, the plane that helps most is taken, if one helps at all. */
  plane?: Hkl;
}

const when = (condition: unknown, ...names: ParameterName[]): ParameterName[] => (condition ? names : []);

export function defaultSteps({ geometry, anode, kAlpha2, widths }: Instrument, texture: boolean): Step[] {
  const isScan = geometry === 'scan';
  return [
    { set: ['background', 'scale'] },
    { set: ['cell', ...when(isScan, 'displacement')] },
    { set: ['size', 'microstrain', ...when(!widths, 'w'), ...when(isScan, 'asymmetry')] },
    {
      set: [
        'shape',
        'b_overall',
        ...when(isScan, 'roughness'),
        ...when(anode && kAlpha2 === undefined, 'k_alpha2'),
        ...when(anode && kAlpha2 !== 0, 'k_beta'),
      ],
    },
    ...(texture ? [{ set: when(true, 'texture') }] : []),
  ];
}

/** Which parameters are free. */
export class Freedom {
  private constructor(
    private readonly free: ReadonlySet<string>,
    private readonly phaseCount: number,
  ) {}

  static none(phaseCount: number): Freedom {
    return new Freedom(new Set(), phaseCount);
  }

  /** All that any of the steps frees. */
  static ever(steps: readonly Step[], phaseCount: number): Freedom {
    return steps.reduce((freedom, { set, phases }) => freedom.after({ set, phases }), Freedom.none(phaseCount));
  }

  after({ set = [], clear = [], phases }: Step): Freedom {
    const keysOf = (name: ParameterName): string[] => {
      if (name === 'cell') return (['a', 'b', 'c', 'alpha', 'beta', 'gamma'] as const).flatMap(keysOf);
      if ((PATTERN_NAMES as readonly string[]).includes(name)) return [name];
      return (phases ?? Array.from({ length: this.phaseCount }, (_, i) => i)).map((phase) => `${name} ${phase}`);
    };
    const free = new Set(this.free);
    for (const key of clear.flatMap(keysOf)) free.delete(key);
    for (const key of set.flatMap(keysOf)) free.add(key);
    return new Freedom(free, this.phaseCount);
  }

  has(name: string, phase?: number): boolean {
    return this.free.has(phase === undefined ? name : `${name} ${phase}`);
  }
}
