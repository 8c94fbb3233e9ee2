// Space-group settings, found by Hermann–Mauguin symbol, by number or by their operations.
import { hallOperations } from './hall.js';
import { type CrystalSystem, crystalSystem } from './laue.js';
import { type Operation, operationKey } from './operations.js';
import { tableRows } from './tables.js';

export interface Setting {
  number: number;
  /** Such as "P 1 21/c 1". */
  symbol: string;
  /** The origin choice, "1" or "2"; the axes, "H" or "R"; or nothing. */
  choice?: string;
  hall: string;
}

const NUMBERS: Record<CrystalSystem, [first: number, last: number]> = {
  triclinic: [1, 2],
  monoclinic: [3, 15],
  orthorhombic: [16, 74],
  tetragonal: [75, 142],
  trigonal: [143, 167],
  hexagonal: [168, 194],
  cubic: [195, 230],
};

let settings: Setting[] | undefined;
let byName: Map<string, Setting[]> | undefined;
const fingerprints = new Map<Setting, string>();

export function allSettings(): Setting[] {
  settings ??= tableRows('space-groups').map(([number, symbol, choice, hall]) => ({
    number: Number(number),
    symbol,
    choice: choice === '-' ? undefined : choice,
    hall,
  }));
  return settings;
}

export function settingName({ symbol, choice }: Setting): string {
  return choice ? `${symbol} :${choice}` : symbol;
}

const squeeze = (symbol: string): string => symbol.toLowerCase().replace(/[\s_()]/g, '');

/** The ways in which a setting is written, without spaces. */
function spellings({ number, symbol }: Setting): string[] {
  const [lattice, ...parts] = symbol.split(' ');
  const names = [symbol];
  if (number >= 3 && number <= 15) names.push(lattice + parts.filter((part) => part !== '1').join(''));
  // Since 1992 the glide plane across the centred face is called e.
  if ([39, 41, 64, 67, 68].includes(number)) names.push(lattice + parts.with('ABC'.indexOf(lattice), 'e').join(''));
  // Before 1983 the bar of cubic groups was left out.
  if (number >= 200 && parts[1] === '-3') names.push(symbol.replace('-3', '3'));
  return names.map(squeeze);
}

/** Drops the axes that a full symbol such as "P 21/n 21/m 21/a" names beside its planes. */
function shorten(symbol: string): string {
  const [lattice, ...parts] = symbol.replaceAll('_', '').trim().split(/\s+/);
  const keepsFirstAxis = /^[46]/.test(parts[0] ?? '') && !/^-?3$/.test(parts[1] ?? '');
  return lattice + parts.map((part, i) => (i === 0 && keepsFirstAxis ? part : part.replace(/^.*\//, ''))).join('');
}

function named(name: string): Setting[] | undefined {
  if (!byName) {
    byName = new Map();
    for (const setting of allSettings()) {
      for (const key of new Set(spellings(setting))) byName.set(key, [...(byName.get(key) ?? []), setting]);
    }
  }
  const shortened = byName.get(squeeze(shorten(name)));
  // A monoclinic symbol keeps its axis: the faulty C 21/c is not C c.
  return byName.get(squeeze(name)) ?? (shortened && shortened[0].number > 15 ? shortened : undefined);
}

/** ICSD marks origin choice 1 with S and 2 with Z. */
const CHOICES: Record<string, string> = { 1: '1', 2: '2', s: '1', z: '2', h: 'H', r: 'R' };

/** The settings that a symbol can mean, the standard one first. */
export function settingsBySymbol(written: string): Setting[] {
  const symbol = written
    .replace(/[{(]\s*(?:(h)exagonal|(r)hombohedral|origin choice ([12]))[^})]*[})]/i, ':$1$2$3')
    .trim();
  const whole = named(symbol);
  if (whole) return whole;
  const [, stem, mark] = /^(.+?)(?:\s*:\s*(?=[12hr])|\s*(?=[szhr]))([12szhr])\s*$/i.exec(symbol) ?? [];
  const found = stem ? (named(stem) ?? []) : [];
  return found.filter(({ choice }) => choice === undefined || choice === CHOICES[mark.toLowerCase()]);
}

/** The standard setting of a number, with its other origin, axes or monoclinic unique axis. */
export function settingsByNumber(number: number): Setting[] {
  const found = allSettings().filter((setting) => setting.number === number);
  if (number < 3 || number > 15) return found.filter(({ symbol }) => symbol === found[0].symbol);
  const uniqueAxis = ({ symbol }: Setting): number => symbol.split(' ').findLastIndex((part) => part !== '1');
  return found.filter((setting) => setting === found.find((other) => uniqueAxis(other) === uniqueAxis(setting)));
}

const fingerprint = (operations: readonly Operation[]): string => operations.map(operationKey).sort().join();

/** The tabulated setting with exactly these operations. Those `likely` are tried first, which saves making the others. */
export function settingOf(operations: readonly Operation[], likely: readonly Setting[]): Setting | undefined {
  const wanted = fingerprint(operations);
  const isSame = (setting: Setting): boolean => {
    if (!fingerprints.has(setting)) fingerprints.set(setting, fingerprint(hallOperations(setting.hall) ?? []));
    return fingerprints.get(setting) === wanted;
  };
  const [first, last] = NUMBERS[crystalSystem(operations.map(({ rotation }) => rotation))];
  return [...likely, ...allSettings().filter(({ number }) => number >= first && number <= last)].find(isSame);
}
