// The second half of the search: which arc is which ring of the calibrant.
import { countBelow } from '../math/search.js';
import { sum } from '../math/statistics.js';
import { type Calibrant, scatteringAngle } from './calibrant.js';
import { type Concentric, RANGE_STEP } from './concentric.js';
import { type ArcOnCones, type Cones, type Placement, rangeOf } from './cones.js';

export interface Indexing {
  placement: Placement;
  wavelength: number;
  /** The ring of each arc, or −1. */
  rings: number[];
  /** The arcs that lie beyond the calibrant's last ring. */
  isBeyond: boolean[];
  /** The log of how much likelier the arcs are on these rings than anywhere, with each arc weighted by its say. */
  score: number;
}

interface Search {
  /** The likeliest first. */
  wavelengths: readonly number[];
  /** Tried beside the pairings. */
  hints?: readonly Placement[];
  /** Tries more pairings, as short arcs need: they leave the tilts open, and with them the rings' spacing. */
  isThorough?: boolean;
}

const THOROUGH = 3;
const ANCHORS = 4;
const PARTNERS = 2;
const PAIRING = { tolerance: 3, isFirm: true, steps: 10 };
/** How many of the weightiest arcs keep a pairing concentric. */
const WITNESSES = 16;
/** The share of the arcs that is expected to belong to no ring. */
const FOREIGN = 0.2;
/** In errors of an arc. */
const ON_RING = 3.5;
/** How many of the pairings are fitted to all arcs. */
const SHORTLIST = 60;

class Indexer {
  readonly angles: number[];
  /** How likely each ring is to give an arc. */
  private readonly odds: number[];

  constructor(
    private readonly cones: Cones,
    { rings }: Calibrant,
    private readonly wavelength: number,
  ) {
    this.angles = rings.map(({ q }) => scatteringAngle(q, wavelength)).filter((angle) => angle > 0);
    this.odds = this.angles.map((_, ring) => rings[ring].brightness ** 0.4);
  }

  nearest(angle: number): number {
    const { angles } = this;
    const above = Math.min(countBelow(angles, angle), angles.length - 1);
    return above > 0 && angle - angles[above - 1] < angles[above] - angle ? above - 1 : above;
  }

  /** How far an arc is from a ring, in its errors. */
  private misfit({ angle, anglePerPixel, scatter }: ArcOnCones, index: number, ring: number): number {
    return Math.sqrt(scatter + ((angle - this.angles[ring]) / anglePerPixel) ** 2) / this.cones.arcs[index].error;
  }

  /** `slack` multiplies the arcs' errors, for a placement that is still rough. */
  judge(placement: Placement, slack = 1): Indexing {
    const { cones, angles, odds } = this;
    const located = cones.locate(placement);
    const margin = 10 * located[0].anglePerPixel;
    const low = Math.min(...located.map(({ angle }) => angle)) - margin;
    const high = Math.max(...located.map(({ angle }) => angle)) + margin;
    // Every ring among the arcs takes a share of the odds, so a placement gains nothing by crowding rings together.
    const shared = sum(odds.filter((_, ring) => angles[ring] > low && angles[ring] < high));
    let score = 0;
    const rings = located.map((arc, index) => {
      const ring = this.nearest(arc.angle);
      const misfit = this.misfit(arc, index, ring) / slack;
      const width = slack * cones.arcs[index].error * arc.anglePerPixel;
      // Student's t of 3 degrees of freedom.
      const density = 0.37 / (1 + misfit ** 2 / 3) ** 2 / width;
      const ratio = (density * (high - low) * odds[ring]) / Math.max(shared, odds[ring]);
      score += cones.say[index] * Math.log(1 + ((1 - FOREIGN) / FOREIGN) * ratio);
      return misfit < ON_RING ? ring : -1;
    });
    const isBeyond = located.map(({ angle }, index) => rings[index] < 0 && angle > angles[angles.length - 1]);
    return { placement, wavelength: this.wavelength, rings, isBeyond, score };
  }

  /** Ties more and more arcs to their nearest rings. */
  polish(start: Placement): Indexing {
    let placement = start;
    for (const slack of [4, 2, 1]) {
      const angles = this.judge(placement, slack).rings.map((ring) => this.angles[ring]);
      placement = this.cones.fit(placement, { angles, tolerance: 1.5 * slack, steps: 10 }).placement;
    }
    return this.judge(placement);
  }
}

/** The weightiest arcs that lie on cones within `widest`, one for each ring. Beyond its orders, behenate has brighter rings. */
function leadingArcs(cones: Cones, located: readonly ArcOnCones[], widest: number): number[] {
  const leaders: number[] = [];
  located.forEach(({ angle, anglePerPixel, scatter }, index) => {
    const { error } = cones.arcs[index];
    const isNew = leaders.every((other) => Math.abs(located[other].angle - angle) > 8 * error * anglePerPixel);
    if (isNew && angle <= widest && (index === 0 || scatter < (4 * error) ** 2)) leaders.push(index);
  });
  return leaders;
}

/** Placements that put one leading arc on a ring, and a second on each of `breadth` rings on either side of where it lands. */
function pairings(cones: Cones, indexer: Indexer, { placement, arcs }: Concentric, breadth: number): Placement[] {
  const leaders = leadingArcs(cones, arcs, indexer.angles[indexer.angles.length - 1] * Math.sqrt(RANGE_STEP));
  const found: Placement[] = [];
  leaders.slice(0, breadth > 1 ? ANCHORS + 2 : ANCHORS).forEach((anchor, rank) => {
    indexer.angles.forEach((angle, ring) => {
      const stretch = Math.abs(Math.log(angle / arcs[anchor].angle));
      if (stretch > 0.6 * Math.log(RANGE_STEP)) return;
      const angles = arcs.map((_, index) => (index === anchor ? angle : index < WITNESSES ? Number.NaN : undefined));
      const single = cones.fit(placement, { angles, ...PAIRING }).placement;
      found.push(single);
      const located = cones.locate(single);
      for (const partner of leaders.slice(rank + 1, rank + 1 + PARTNERS)) {
        const above = countBelow(indexer.angles, located[partner].angle);
        for (let other = above - breadth; other < above + breadth; other++) {
          const isInOrder = (other - ring) * (located[partner].angle - located[anchor].angle) > 0;
          if (!isInOrder || indexer.angles[other] === undefined) continue;
          const both = angles.with(partner, indexer.angles[other]);
          found.push(cones.fit(single, { angles: both, ...PAIRING }).placement);
        }
      }
    });
  });
  return found;
}

/** Whether two indexings give the arcs that they share the same rings. */
function agree(cones: Cones, a: Indexing, b: Indexing): boolean {
  const say = (test: (index: number) => boolean): number => sum(cones.say.filter((_, index) => test(index)));
  const shared = say((index) => a.rings[index] >= 0 && b.rings[index] >= 0);
  const same = say((index) => a.rings[index] >= 0 && a.rings[index] === b.rings[index]);
  return same > shared / 2 && Math.abs(Math.log(rangeOf(a.placement) / rangeOf(b.placement))) < 0.5;
}

const byScore = (a: Indexing, b: Indexing): number => b.score - a.score;

function polishedPairings(
  cones: Cones,
  indexer: Indexer,
  concentric: readonly Concentric[],
  breadth: number,
): Indexing[] {
  const rough = concentric
    .flatMap((each) => pairings(cones, indexer, each, breadth))
    .map((placement) => indexer.judge(placement, 2))
    .filter(({ score }) => score > 0)
    .sort(byScore);
  const shortlist: Indexing[] = [];
  for (const indexing of rough) {
    if (shortlist.length === SHORTLIST) break;
    if (shortlist.filter((other) => agree(cones, indexing, other)).length < 4) shortlist.push(indexing);
  }
  return shortlist.map(({ placement }) => indexer.polish(placement));
}

/** The ways to index the arcs that differ in their rings, best first. */
export function indexArcs(
  cones: Cones,
  concentric: readonly Concentric[],
  calibrant: Calibrant,
  { wavelengths, hints = [], isThorough = false }: Search,
): Indexing[] {
  const all = wavelengths
    .map((wavelength) => new Indexer(cones, calibrant, wavelength))
    .filter(({ angles }) => angles.length > 0)
    .flatMap((indexer, k) => [
      ...hints.map((hint) => indexer.polish(hint)),
      ...polishedPairings(cones, indexer, concentric, isThorough && k === 0 ? THOROUGH : 1),
    ])
    .filter(({ rings }) => rings.some((ring) => ring >= 0))
    .sort(byScore);
  return all.filter((indexing, k) => !all.slice(0, k).some((better) => agree(cones, indexing, better)));
}
