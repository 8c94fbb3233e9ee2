// The symmetry that a CIF states: by its operations, else its Hall symbol, its Hermann–Mauguin symbol or its number.
import { fileError } from '../core/errors.js';
import type { Cell } from './cell.js';
import { type CifBlock, cifColumn, cifText } from './cif-syntax.js';
import { hallOperations } from './hall.js';
import { fitsCell } from './laue.js';
import { closeGroup, type Operation, operationKey, parseOperation } from './operations.js';
import { type Setting, settingName, settingOf, settingsByNumber, settingsBySymbol } from './space-groups.js';

export interface Symmetry {
  operations: Operation[];
  spaceGroup: string;
  spaceGroupNumber?: number;
}

function fromSetting(setting: Setting, operations = hallOperations(setting.hall) ?? []): Symmetry {
  return { operations, spaceGroup: settingName(setting), spaceGroupNumber: setting.number };
}

function listedOperations(block: CifBlock, cell: Cell, warnings: string[]): Operation[] | undefined {
  const column = cifColumn(block, '_space_group_symop_operation_xyz', '_symmetry_equiv_pos_as_xyz');
  // Unquoted operations with spaces, "x, y, z", arrive as three values.
  const written = column
    .filter((text) => text !== undefined)
    .join('\n')
    .replace(/,\n|\n,/g, ',')
    .split('\n');
  if (column.length === 0) return undefined;
  const listed = written.flatMap((text) => parseOperation(text) ?? []);
  if (listed.length < written.length) {
    warnings.push(
      `the operation "${written.find((text) => !parseOperation(text))}" cannot be read, so the list is not used`,
    );
    return undefined;
  }
  const group = closeGroup(listed);
  if (group && group.length === new Set([group[0], ...listed].map(operationKey)).size) return group;
  if (group?.every((each) => fitsCell(each, cell))) {
    warnings.push(`the ${listed.length} listed operations are incomplete; their products make ${group.length}`);
    return group;
  }
  warnings.push('the listed operations form no space group of its cell, and are not used');
  return undefined;
}

/** One symmetry, or two where the file leaves the origin choice open. */
export function readSymmetry(block: CifBlock, cell: Cell, path: string, warnings: string[]): Symmetry[] {
  const hall = cifText(block, '_space_group_name_hall', '_symmetry_space_group_name_hall');
  const symbol = cifText(
    block,
    '_space_group_name_h-m_alt',
    '_symmetry_space_group_name_h-m',
    '_space_group_name_h-m_full',
    '_space_group_name_h-m_ref',
  );
  const number = Number(cifText(block, '_space_group_it_number', '_symmetry_int_tables_number') ?? symbol) || undefined;
  const code = cifText(block, '_space_group_it_coordinate_system_code')?.charAt(0).toUpperCase();
  const named = settingsBySymbol(symbol ?? '');
  const fits = ({ operations }: Symmetry): boolean => operations.every((each) => fitsCell(each, cell));

  const explicit = listedOperations(block, cell, warnings) ?? hallOperations(hall ?? '');
  if (explicit) {
    const setting = settingOf(explicit, named);
    if (setting && named.length > 0 && !named.some((other) => other.number === setting.number)) {
      warnings.push(
        `its operations are those of ${settingName(setting)}, not of the stated ${symbol}; the operations are used`,
      );
    }
    if (setting) return [fromSetting(setting, explicit)];
    const spaceGroup = symbol?.replace(/\s+/g, ' ') ?? 'unknown';
    return [{ operations: explicit, spaceGroup, spaceGroupNumber: named[0]?.number ?? number }];
  }

  const settings = named.length > 0 ? named : settingsByNumber(number ?? 0);
  if (settings.length === 0) {
    const stated = symbol ?? hall ?? number;
    const cause = stated === undefined ? 'it states no usable symmetry' : `the space group "${stated}" is not known`;
    throw fileError(
      path,
      cause,
      "List the symmetry operations, or add _space_group_name_H-M_alt ('P 1' if every atom is listed)",
    );
  }
  const coded = settings.filter(({ choice }) => choice !== undefined && choice === code);
  const all = (coded.length > 0 ? coded : settings).map((setting) => ({ setting, symmetry: fromSetting(setting) }));
  const { setting: best } = all.find(({ symmetry }) => fits(symmetry)) ?? all[0];
  if (named.length === 0)
    warnings.push(`only the number of its space group can be used, so the setting ${best.symbol} is assumed`);
  const isOtherOrigin = (setting: Setting): boolean =>
    best.choice === '1' && setting.choice === '2' && setting.symbol === best.symbol;
  return all.filter(({ setting }) => setting === best || isOtherOrigin(setting)).map(({ symmetry }) => symmetry);
}
