// The objects of an HDF5 file: their header messages, links and attributes.
import { damaged, unsupported } from '../frames/contents.js';
import type { Container } from './container.js';
import type { Cursor } from './cursor.js';
import { fractalHeap, walkTree1, walkTree2 } from './trees.js';
import { parseSpace, parseType, valueAt } from './types.js';

export const MESSAGE = {
  space: 1,
  linkInfo: 2,
  type: 3,
  fill: 5,
  link: 6,
  externalFiles: 7,
  layout: 8,
  filters: 11,
  attribute: 12,
  continuation: 16,
  symbolTable: 17,
  attributeInfo: 21,
};
const SHARED_FLAG = 2;
const MAX_LINK_DEPTH = 16;

/** An address in the same file, or a path in this file or another. */
type Link = number | { path: string; file?: string };

interface Message {
  type: number;
  flags: number;
  body: Cursor;
}

function readMessages(file: Container, address: number): Message[] {
  const lead = file.peek(address, 40);
  const isNew = lead.bytes[0] !== 1;
  let first: Cursor;
  let hasOrder = false;
  if (isNew) {
    const flags = lead.expect('OHDR').skip(1).uint(1);
    hasOrder = (flags & 4) !== 0;
    const bytes = lead.skip((flags & 32 ? 16 : 0) + (flags & 16 ? 4 : 0)).uint(1 << (flags & 3));
    first = file
      .read(address, lead.at + bytes + 4)
      .verified()
      .skip(lead.at)
      .take(bytes);
  } else {
    first = file.read(address + 16, lead.skip(8).uint(4));
  }
  const messages: Message[] = [];
  const blocks = [first];
  const seen = new Set<number>();
  const headBytes = isNew ? (hasOrder ? 6 : 4) : 8;
  for (const block of blocks) {
    while (block.left >= headBytes) {
      const head = block.take(headBytes);
      const [type, body, flags] = [head.uint(isNew ? 1 : 2), block.take(head.uint(2)), head.uint(1)];
      if (type === MESSAGE.continuation) {
        const next = file.read(body.offset(), body.length());
        if (seen.has(next.address)) throw next.broken();
        seen.add(next.address);
        blocks.push(
          isNew
            ? next
                .verified()
                .expect('OCHK')
                .take(next.left - 4)
            : next,
        );
      } else if (type !== 0) {
        messages.push({ type, flags, body });
      }
    }
  }
  return messages;
}

function parseLink(body: Cursor): [string, Link] {
  const flags = body.skip(1).uint(1);
  const kind = flags & 8 ? body.uint(1) : 0;
  body.skip((flags & 4 ? 8 : 0) + (flags & 16 ? 1 : 0));
  const name = body.text(body.uint(1 << (flags & 3)));
  if (kind === 0) return [name, body.offset()];
  const target = body.take(body.uint(2));
  return [name, kind === 1 ? { path: target.text(target.left) } : { file: target.skip(1).text(), path: target.text() }];
}

const nodes = new WeakMap<Container, Map<number, Node>>();

/** A group or dataset. There is one Node for each, however many links lead to it. */
export class Node {
  private readonly messages: Message[];
  private linkTable: Map<string, Link> | undefined;

  private constructor(
    readonly file: Container,
    address: number,
    /** The first path by which it was reached in its file. */
    readonly path: string,
  ) {
    this.messages = readMessages(file, address);
  }

  static root(file: Container): Node {
    return Node.at(file, file.rootAddress, '');
  }

  private static at(file: Container, address: number, path: string): Node {
    const known = nodes.get(file) ?? new Map<number, Node>();
    const node = known.get(address) ?? new Node(file, address, path);
    nodes.set(file, known.set(address, node));
    return node;
  }

  get isDataset(): boolean {
    return this.messages.some(({ type }) => type === MESSAGE.layout);
  }

  message(wanted: number): Cursor | undefined {
    const message = this.messages.find(({ type }) => type === wanted);
    if (!message) return undefined;
    return message.flags & SHARED_FLAG ? this.shared(rewound(message.body), wanted) : rewound(message.body);
  }

  names(): string[] {
    return [...this.links().keys()];
  }

  /** Follows a path from here, through links of every kind. Throws MissingFile if one leads to an absent file. */
  get(path: string, budget = { links: MAX_LINK_DEPTH }): Node | undefined {
    let node: Node | undefined = path.startsWith('/') ? Node.root(this.file) : this;
    for (const name of path.split('/').filter((part) => part !== '' && part !== '.')) {
      const link: Link | undefined = node?.links().get(name);
      if (!node || link === undefined) return undefined;
      if (typeof link === 'number') node = Node.at(node.file, link, `${node.path}/${name}`);
      else if (budget.links-- <= 0) return undefined;
      else node = (link.file === undefined ? node : Node.root(node.file.linked(link.file))).get(link.path, budget);
    }
    return node;
  }

  /** An attribute's first value, if it is text or a number. */
  attribute(wanted: string): string | number | undefined {
    for (const body of this.stored(MESSAGE.attribute, MESSAGE.attributeInfo)) {
      const [version, flags] = [body.uint(1), body.uint(1)];
      const sizes = [body.uint(2), body.uint(2), body.uint(2)];
      body.skip(version === 3 ? 1 : 0);
      const [name, type, space] = sizes.map((size) => body.take(version === 1 ? size + (-size & 7) : size));
      if (name.text(name.left) !== wanted) continue;
      const isShared = version > 1 && flags !== 0;
      if (isShared || parseSpace(this.file, space).shape.includes(0)) return undefined;
      return valueAt(this.file, parseType(type), body);
    }
    return undefined;
  }

  /** A message that is kept in another object, as a named datatype is. */
  private shared(body: Cursor, wanted: number): Cursor {
    const [version, kind] = [body.uint(1), body.uint(1)];
    if (version === 3 && kind !== 2) throw unsupported(this.file.path, 'an HDF5 file with a table of shared messages');
    const address = body.skip(version === 1 ? 6 + this.file.lengthBytes : 0).offset();
    const message = readMessages(this.file, address).find(({ type }) => type === wanted);
    if (!message) throw damaged(this.file.path, `${this.path} refers to a type that is not there`);
    return message.body;
  }

  /** The links or attributes: a few lie in the header, many in a heap with a B-tree of their names. */
  private stored(type: number, infoType: number): Cursor[] {
    const own = this.messages.filter((message) => message.type === type && !(message.flags & SHARED_FLAG));
    const bodies = own.map(({ body }) => rewound(body));
    const info = this.message(infoType);
    if (!info) return bodies;
    const isLink = type === MESSAGE.link;
    const hasOrder = info.skip(1).uint(1) & 1;
    const [heapAddress, tree] = [info.skip(hasOrder ? (isLink ? 8 : 2) : 0).offset(), info.offset()];
    if (heapAddress === Infinity) return bodies;
    const fetch = fractalHeap(this.file, heapAddress);
    walkTree2(this.file, tree, (record) => {
      const body = fetch(isLink ? record.skip(4) : record.take(8));
      if (body) bodies.push(body);
    });
    return bodies;
  }

  private links(): Map<string, Link> {
    const table = this.message(MESSAGE.symbolTable);
    this.linkTable ??= new Map(
      table ? this.symbols(table) : this.stored(MESSAGE.link, MESSAGE.linkInfo).map(parseLink),
    );
    return this.linkTable;
  }

  /** The links of a group in the original format. */
  private symbols(table: Cursor): [string, Link][] {
    const { file } = this;
    const tree = table.offset();
    const head = file.read(table.offset(), 8 + 2 * file.lengthBytes + file.offsetBytes).expect('HEAP');
    const heapBytes = head.skip(4).length();
    const heap = file.read(head.skip(file.lengthBytes).offset(), heapBytes);
    const textAt = (offset: number): string => rewound(heap).skip(offset).text();
    const links: [string, Link][] = [];
    const entryBytes = file.lengthBytes + file.offsetBytes + 24;
    walkTree1(file, tree, file.lengthBytes, (_, address) => {
      const count = file.read(address, 8).expect('SNOD').skip(2).uint(2);
      const entries = file.read(address + 8, count * entryBytes);
      for (const entry of entries.list(count, () => entries.take(entryBytes))) {
        const [name, target, isSoft] = [textAt(entry.length()), entry.offset(), entry.uint(4) === 2];
        links.push([name, isSoft ? { path: textAt(entry.skip(4).uint(4)) } : target]);
      }
    });
    return links;
  }
}

function rewound(cursor: Cursor): Cursor {
  cursor.at = 0;
  return cursor.take(cursor.left);
}
