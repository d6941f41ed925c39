import { basename } from 'node:path';
import type { Definitions, Document } from '../../bpel/definitions.js';
import type { Span } from '../../diagnostics/span.js';
import { entryOf } from '../../util/collections.js';
import { xmlDifference } from './xml-difference.js';

export interface FileDifference {
  /** The rest of a sentence that starts with the file's name. */
  readonly summary: string;
  readonly span?: Span;
  readonly source?: Span;
}

export const startOf = (file: string): Span => ({ file, line: 1, column: 1 });

const byFile = ({ documents }: Definitions) => new Map(documents.map((each) => [each.file, each]));

/** Compares one site's copies of WSDLs, schemas and stylesheets with the original's files. */
export class DocumentComparison {
  private readonly copies: ReadonlyMap<string | undefined, Document>;
  private readonly originals: ReadonlyMap<string | undefined, Document>;
  private readonly compared = new Map<Document, Set<Document>>();

  constructor(site: Definitions, original: Definitions) {
    this.copies = byFile(site);
    this.originals = byFile(original);
  }

  /** Compares the files that hold two definitions. */
  ofFiles(copy: Span | undefined, original: Span | undefined): FileDifference | undefined {
    const [a, b] = [this.copies.get(copy?.file), this.originals.get(original?.file)];
    return a && b && this.of(a, b);
  }

  /** The two files, and all that their imports and includes lead to. */
  of(copy: Document, original: Document): FileDifference | undefined {
    const pairs = [[copy, original] as const];
    for (const [a, b] of pairs) {
      const known = entryOf(this.compared, a, () => new Set());
      if (known.size === known.add(b).size) continue;
      const found = contentDifference(a, b);
      if (found) return found;
      for (const [index, { element, file }] of b.references.entries()) {
        const target = this.originals.get(file);
        const reference = a.references[index];
        const reached = this.copies.get(reference?.file);
        if (target && reached) pairs.push([reached, target]);
        else if (target)
          return {
            summary: `has an ${element.local} that finds no copy of ${basename(target.file)}`,
            span: reference?.element.span ?? startOf(a.file),
            source: element.span,
          };
      }
    }
    return undefined;
  }
}

function contentDifference(copy: Document, original: Document): FileDifference | undefined {
  if (Buffer.compare(copy.bytes, original.bytes) === 0) return undefined;
  if (!copy.root || !original.root)
    return { summary: "is not the original's file", span: startOf(copy.file), source: startOf(original.file) };
  const found = xmlDifference(copy.root, original.root, original.kind === 'stylesheet');
  return found && { summary: found.summary, span: found.copy.span, source: found.original.span };
}
