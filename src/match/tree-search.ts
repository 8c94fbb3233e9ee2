// A beam search over combinations of candidates, which are numbers that the caller gives a meaning.

/** A higher score is better. */
export interface Scored {
  score: number;
}

export interface Combination<Fit extends Scored> {
  /** In ascending order. */
  members: readonly number[];
  fit: Fit;
}

type Awaitable<T> = T | Promise<T>;

export interface Search<Fit extends Scored> {
  /** Members of every combination. They are never dropped. */
  pinned?: readonly number[];
  /** The pinned ones count. */
  maxMembers: number;
  /** What a member must add to the score, both to join a combination and to stay in it. */
  minGain: number;
  /** How many combinations are extended at each depth. */
  width: number;
  /** A combination that scores this much less than the best of its depth is not extended. */
  margin?: number;
  /** The candidates worth adding to a combination; none ends the branch. */
  propose(parent: Combination<Fit>): Awaitable<readonly number[]>;
  /**
   * Called once for each set of members, the empty one included. `from` has one member more or fewer, and is absent for
   * the root. The calls of one depth are all made before any is awaited, so they may run in parallel.
   */
  evaluate(members: readonly number[], from?: Combination<Fit>): Awaitable<Fit>;
  signal?: AbortSignal;
}

/** `repeat`: reached before in another order. `weak`: gains too little. `outranked`: left out of the beam. */
export type Outcome = 'kept' | 'repeat' | 'weak' | 'outranked';

/** Plain data, without the fits. */
export interface TreeNode {
  /** Absent for the root. */
  added?: number;
  /** Members that became needless here. */
  dropped: number[];
  score: number;
  gain: number;
  outcome: Outcome;
  /** The best first. */
  children: TreeNode[];
}

export interface SearchResult<Fit extends Scored> {
  /** The best first. None is empty, has a needless member, or is part of a better one. */
  solutions: Combination<Fit>[];
  tree: TreeNode;
}

interface Branch<Fit extends Scored> extends Combination<Fit> {
  node: TreeNode;
}

const keyOf = (members: readonly number[]): string => members.join();
const ascending = (members: Iterable<number>): number[] => [...new Set(members)].sort((a, b) => a - b);

/** Ties go to the fewer and lower members, so that the order in which things were found does not matter. */
function byRank(a: Combination<Scored>, b: Combination<Scored>): number {
  const differing = a.members.findIndex((member, i) => member !== b.members[i]);
  return (
    b.fit.score - a.fit.score ||
    a.members.length - b.members.length ||
    (differing < 0 ? 0 : a.members[differing] - b.members[differing])
  );
}

export async function searchCombinations<Fit extends Scored>(search: Search<Fit>): Promise<SearchResult<Fit>> {
  const { maxMembers, minGain, width, margin = Infinity } = search;
  const pinned = ascending(search.pinned ?? []);
  const fits = new Map<string, Awaitable<Fit>>();

  async function combine(members: readonly number[], from?: Combination<Fit>): Promise<Combination<Fit>> {
    const fit = fits.get(keyOf(members)) ?? search.evaluate(members, from);
    fits.set(keyOf(members), fit);
    return { members, fit: await fit };
  }

  async function withoutNeedless(full: Combination<Fit>): Promise<Combination<Fit>> {
    const free = full.members.filter((member) => !pinned.includes(member));
    const others = free.map((member) => full.members.filter((other) => other !== member));
    const [best] = (await Promise.all(others.map((members) => combine(members, full)))).sort(byRank);
    return best && full.fit.score - best.fit.score < minGain ? withoutNeedless(best) : full;
  }

  async function extend(parent: Branch<Fit>, candidates: readonly number[]): Promise<Branch<Fit>[]> {
    const children = await Promise.all(
      ascending(candidates)
        .filter((candidate) => !parent.members.includes(candidate))
        .map(async (added): Promise<Branch<Fit>> => {
          const { members, fit } = await combine(ascending([...parent.members, added]), parent);
          const gain = fit.score - parent.fit.score;
          const outcome = gain >= minGain ? 'outranked' : 'weak';
          return { members, fit, node: { added, dropped: [], score: fit.score, gain, outcome, children: [] } };
        }),
    );
    parent.node.children = children.sort(byRank).map(({ node }) => node);
    return children.filter(({ node }) => node.outcome !== 'weak');
  }

  const root = await combine(pinned);
  const tree: TreeNode = { dropped: [], score: root.fit.score, gain: 0, outcome: 'kept', children: [] };
  const kept = new Map([[keyOf(pinned), root]]);
  let beam: Branch<Fit>[] = [{ ...root, node: tree }];
  // Dropping a member frees a place, so a branch may be longer than a combination.
  for (let depth = 0; depth < 2 * maxMembers && beam.length > 0; depth++) {
    search.signal?.throwIfAborted();
    const parents = beam.filter(({ members }) => members.length < maxMembers);
    const proposals = await Promise.all(parents.map((parent) => search.propose(parent)));
    const children = (await Promise.all(parents.map((parent, i) => extend(parent, proposals[i])))).flat().sort(byRank);
    beam = [];
    for (const child of children) {
      const { node } = child;
      if (kept.has(keyOf(child.members))) node.outcome = 'repeat';
      else if (beam.length < width && child.fit.score >= children[0].fit.score - margin) {
        const lean = await withoutNeedless(child);
        node.dropped = child.members.filter((member) => !lean.members.includes(member));
        node.outcome = kept.has(keyOf(lean.members)) ? 'repeat' : 'kept';
        if (node.outcome === 'repeat') continue;
        kept.set(keyOf(lean.members), { members: lean.members, fit: lean.fit });
        beam.push({ ...lean, node });
      }
    }
  }
  const ranked = [...kept.values()].filter(({ members }) => members.length > 0).sort(byRank);
  const solutions = ranked.filter(
    ({ members }, i) => !ranked.slice(0, i).some((better) => members.every((one) => better.members.includes(one))),
  );
  return { solutions, tree };
}

const REMARKS: Record<Outcome, string> = {
  kept: '',
  repeat: ', found before',
  weak: ', too little',
  outranked: ', outranked',
};

/** The tree as lines of text. Of the children that were not kept, each node shows the best `others`. */
export function formatTree(tree: TreeNode, nameOf: (member: number) => string, others = 3, digits = 1): string {
  const describe = ({ added, dropped, score, gain, outcome }: TreeNode): string => {
    const drops = dropped.length > 0 ? `, drops ${dropped.map(nameOf).join(' and ')}` : '';
    const change = `${gain < 0 ? '' : '+'}${gain.toFixed(digits)}`;
    return `${nameOf(added as number)}  ${score.toFixed(digits)} (${change}${drops}${REMARKS[outcome]})`;
  };
  const below = ({ children }: TreeNode): string[] => {
    const hidden = children.filter(({ outcome }) => outcome !== 'kept').slice(others);
    const blocks = children
      .filter((child) => !hidden.includes(child))
      .map((child) => [describe(child), ...below(child)]);
    if (hidden.length > 0) blocks.push([`${hidden.length} more`]);
    return blocks.flatMap((lines, i) => {
      const [first, rest] = i === blocks.length - 1 ? ['└─ ', '   '] : ['├─ ', '│  '];
      return lines.map((line, j) => (j === 0 ? first : rest) + line);
    });
  };
  return [`start  ${tree.score.toFixed(digits)}`, ...below(tree)].join('\n');
}
