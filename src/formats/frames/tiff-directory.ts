// The directories of a TIFF or BigTIFF file. A tag's value is read only when asked for, so a broken private one is harmless.
import { decodeText } from '../text.js';
import { damaged } from './contents.js';
import type { FileBytes } from './file-bytes.js';

/** The bytes of each whole-number type of field. */
const INTEGER_BYTES: Record<number, number> = { 1: 1, 3: 2, 4: 4, 6: 1, 8: 2, 9: 4, 13: 4, 16: 8, 17: 8 };
const ASCII = 2;
const MAX_TEXT_BYTES = 2 ** 20;
const MAX_VALUES = 2 ** 22;

export class TiffFile {
  readonly bigEndian: boolean;
  /** The bytes of an offset: 4, or 8 in BigTIFF. */
  readonly wide: number;
  readonly firstDirectory: number;

  constructor(readonly file: FileBytes) {
    const lead = file.read(0, 16);
    this.bigEndian = lead[0] === 0x4d;
    this.wide = this.integer(lead, 2, 2) === 43 ? 8 : 4;
    this.firstDirectory = this.integer(lead, this.wide, this.wide);
  }

  integer(bytes: Buffer, at: number, size: number): number {
    if (size === 8) return Number(this.bigEndian ? bytes.readBigUInt64BE(at) : bytes.readBigUInt64LE(at));
    return this.bigEndian ? bytes.readUIntBE(at, size) : bytes.readUIntLE(at, size);
  }
}

export class TiffDirectory {
  /** The offset of the next directory, or 0. */
  readonly next: number;
  private readonly fields = new Map<number, { type: number; count: number; slot: Buffer }>();

  constructor(
    private readonly tiff: TiffFile,
    offset: number,
  ) {
    const { file, wide } = tiff;
    const [countBytes, fieldBytes] = wide === 8 ? [8, 20] : [2, 12];
    const count = tiff.integer(file.read(offset, countBytes), 0, countBytes);
    if (count === 0 || count > 65535) throw damaged(file.path, `there is no TIFF directory at byte ${offset}`);
    const table = file.read(offset + countBytes, count * fieldBytes);
    for (let at = 0; at < table.length; at += fieldBytes) {
      const tag = tiff.integer(table, at, 2);
      if (this.fields.has(tag)) continue;
      this.fields.set(tag, {
        type: tiff.integer(table, at + 2, 2),
        count: tiff.integer(table, at + 4, wide),
        slot: table.subarray(at + 4 + wide, at + fieldBytes),
      });
    }
    const tail = file.peek(offset + countBytes + table.length, wide);
    this.next = tail.length === wide ? tiff.integer(tail, 0, wide) : 0;
  }

  tags(): number[] {
    return [...this.fields.keys()];
  }

  integers(tag: number): number[] | undefined {
    const { tiff } = this;
    const field = this.fields.get(tag);
    if (!field) return undefined;
    const { type, count, slot } = field;
    const size = INTEGER_BYTES[type];
    if (!size || count === 0 || count > MAX_VALUES) throw damaged(tiff.file.path, `its TIFF tag ${tag} is broken`);
    const bytes = count * size <= tiff.wide ? slot : tiff.file.read(tiff.integer(slot, 0, tiff.wide), count * size);
    return Array.from({ length: count }, (_, i) => tiff.integer(bytes, i * size, size));
  }

  integer(tag: number, preset: number): number {
    return this.integers(tag)?.[0] ?? preset;
  }

  /** Empty if the tag is absent, broken or not text. */
  text(tag: number): string {
    const { tiff } = this;
    const field = this.fields.get(tag);
    if (field?.type !== ASCII) return '';
    const { count, slot } = field;
    const bytes =
      count <= tiff.wide
        ? slot.subarray(0, count)
        : tiff.file.peek(tiff.integer(slot, 0, tiff.wide), Math.min(count, MAX_TEXT_BYTES));
    const end = bytes.indexOf(0);
    return decodeText(end < 0 ? bytes : bytes.subarray(0, end)).trim();
  }
}
