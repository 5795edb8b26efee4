/** JSON values with all that they have in common written once, as a conversation's calls do their history. The UI shares this. */

/** A plain value, a list of nodes, an object of them, or a long text in pieces. Each is named by its place. */
export type PackedNode =
  string | number | boolean | null | number[] | { fields: [number, number][] } | { pieces: number[] };

const LONG_TEXT = 2000;
/** Between two objects of a JSON list, which is where one request's body parts from the last. */
const SEAM = /(?<=\},\s?)(?=\{)/;

export class Packer {
  private readonly places = new Map<string, number>();
  size = 0;

  add(value: unknown): number {
    if (Array.isArray(value)) return this.place(value.map((item) => this.add(item)));
    if (typeof value === 'object' && value) {
      const fields = Object.entries(value).filter(([, field]) => field !== undefined);
      return this.place({ fields: fields.map(([name, field]) => [this.place(name), this.add(field)]) });
    }
    const pieces = typeof value === 'string' && value.length > LONG_TEXT ? value.split(SEAM) : [];
    return this.place(
      pieces.length > 1 ? { pieces: pieces.map((piece) => this.place(piece)) } : ((value ?? null) as PackedNode),
    );
  }

  /** The nodes, as a JSON list. */
  get json(): string {
    return `[${[...this.places.keys()].join()}]`;
  }

  private place(node: PackedNode): number {
    const text = JSON.stringify(node);
    const known = this.places.get(text);
    if (known !== undefined) return known;
    this.size += text.length;
    return this.places.set(text, this.places.size).size - 1;
  }
}

export function unpack(nodes: PackedNode[], place: number): unknown {
  const node = nodes[place];
  if (typeof node !== 'object' || !node) return node;
  if (Array.isArray(node)) return node.map((item) => unpack(nodes, item));
  if ('pieces' in node) return node.pieces.map((piece) => nodes[piece]).join('');
  return Object.fromEntries(node.fields.map(([name, field]) => [nodes[name], unpack(nodes, field)]));
}
