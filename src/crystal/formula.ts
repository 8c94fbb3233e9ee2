// Chemical formulas.
import { element, findElement } from './elements.js';

/** The amount of each element. */
export type Composition = Map<string, number>;

const PART = /\s*(?:([A-Z][a-z]?)|([([])|[)\]])\s?(\d+\.?\d*|\.\d+)?\s*/y;
const DEEPEST = 16;

export function addTo(composition: Composition, symbol: string, amount: number): void {
  composition.set(symbol, (composition.get(symbol) ?? 0) + amount);
}

/** Reads "CH3NH3PbI3", "C6 H5 Cl" or "(In2O3)0.9(SnO2)0.1". */
export function parseFormula(formula: string): Composition | undefined {
  const open: Composition[] = [new Map()];
  for (PART.lastIndex = 0; PART.lastIndex < formula.length; ) {
    const [whole, symbol, opening, count] = PART.exec(formula) ?? [];
    if (whole === undefined || (symbol && !findElement(symbol))) return undefined;
    if (opening) {
      if (count !== undefined || open.push(new Map()) > DEEPEST) return undefined;
      continue;
    }
    const part = symbol ? new Map([[symbol, 1]]) : open.pop();
    if (!part || open.length === 0) return undefined;
    for (const [name, amount] of part) addTo(open[open.length - 1], name, amount * Number(count ?? 1));
  }
  const present = new Map([...open[0]].filter(([, amount]) => amount > 0));
  return open.length === 1 && present.size > 0 ? present : undefined;
}

/** In g/mol. */
export function molarMass(composition: Composition): number {
  return [...composition].reduce((sum, [symbol, amount]) => sum + amount * element(symbol).mass, 0);
}

export function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? Math.abs(a) : greatestCommonDivisor(b, a % b);
}

/** In Hill's order, as CIFs write it: "C H6 I3 N Pb". Each amount is divided by `units`. */
export function formatFormula(composition: Composition, units = 1): string {
  const first = composition.has('C') ? ['C', 'H'].filter((symbol) => composition.has(symbol)) : [];
  return [...new Set([...first, ...[...composition.keys()].sort()])]
    .map((symbol) => {
      const amount = Number(((composition.get(symbol) ?? 0) / units).toFixed(3));
      return amount === 1 ? symbol : `${symbol}${amount}`;
    })
    .join(' ');
}
