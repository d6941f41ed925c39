import { basename, extname } from 'node:path';
import { diagnostic } from '../../diagnostics/diagnostic.js';
import { localOf } from '../../xml/qname.js';
import { childElements, type XmlElement } from '../../xml/tree.js';
import type { Process } from '../ast.js';
import { PARTNER_LINK_NS, PROPERTY_NS } from '../namespaces.js';
import type { Loader } from './loader.js';
import { declarationOf, fingerprint, type SourceDocument } from './sources.js';
import type { DefinitionRef } from './definition-refs.js';
import { setting } from './references.js';

interface Evidence {
  readonly process: Process;
  /** The roles, operations and parts that the process uses. */
  readonly members: ReadonlySet<string>;
  readonly missing: readonly DefinitionRef[];
}

interface Offer {
  readonly source: SourceDocument;
  readonly declaration: XmlElement;
  /** Weightiest first, and the higher the better. */
  readonly merits: readonly number[];
}

const bestFirst = (a: Offer, b: Offer): number => a.merits.map((each, i) => b.merits[i]! - each).find(Boolean) ?? 0;

/** Of the nearby files that define a name, the one that the process most likely means. Warns if nothing tells. */
export function chooseSource(
  want: DefinitionRef,
  loader: Loader,
  { process, members, missing }: Evidence,
): SourceDocument | undefined {
  const offers = loader.finder.mentioning(localOf(want.name)).flatMap((source): Offer[] => {
    const declaration = declarationOf(source, want.kind, want.name);
    if (!declaration) return [];
    const remoteness = loader.finder.remoteness(source.file);
    const merits = [
      remoteness === 0,
      childElements(declaration).filter((child) => members.has(setting(child, 'name') ?? '')).length,
      -remoteness,
      [PARTNER_LINK_NS, PROPERTY_NS].some((namespaces) => namespaces[process.dialect] === declaration.namespace),
      basename(source.file, extname(source.file)) === process.name,
      missing.slice(0, 100).filter(({ kind, name }) => declarationOf(source, kind, name)).length,
    ];
    return [{ source, declaration, merits: merits.map(Number) }];
  });
  const [best, ...others] = offers.sort(bestFirst);
  if (!best) return undefined;
  const rival = others.find(
    (each) => bestFirst(best, each) === 0 && fingerprint(each.declaration) !== fingerprint(best.declaration),
  );
  if (rival) {
    const details = { name: localOf(want.name), used: best.source.file, other: rival.source.file };
    loader.diagnostics.push(diagnostic('ambiguous-definition', details, want.span));
  }
  return best.source;
}
