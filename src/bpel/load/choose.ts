import { basename, extname } from 'node:path';
import { diagnostic } from '../../diagnostics/diagnostic.js';
import { localOf } from '../../xml/qname.js';
import { childElements, type XmlElement } from '../../xml/tree.js';
import type { Process } from '../ast.js';
import { PARTNER_LINK_NS, PROPERTY_NS } from '../namespaces.js';
import type { DefinitionLoader } from './loader.js';
import { declarationOf, fingerprint, type SourceDocument } from './sources.js';
import type { DefinitionRef } from './definition-refs.js';
import { trimmedAttribute } from './wsdl-names.js';

interface SearchContext {
  readonly process: Process;
  /** The roles, operations and parts that the process uses. */
  readonly members: ReadonlySet<string>;
  readonly missing: readonly DefinitionRef[];
}

interface Candidate {
  readonly source: SourceDocument;
  readonly declaration: XmlElement;
  /** The scores, most important first. Higher is better. */
  readonly scores: readonly number[];
}

const bestFirst = (a: Candidate, b: Candidate): number =>
  a.scores.map((each, i) => b.scores[i]! - each).find(Boolean) ?? 0;

/** Chooses the nearby file that most likely holds the definition that the process means. Warns on a tie. */
export function chooseSource(
  ref: DefinitionRef,
  loader: DefinitionLoader,
  { process, members, missing }: SearchContext,
): SourceDocument | undefined {
  const candidates = loader.finder.filesContaining(localOf(ref.name)).flatMap((source): Candidate[] => {
    const declaration = declarationOf(source, ref.kind, ref.name);
    if (!declaration) return [];
    const remoteness = loader.finder.distanceOf(source.file);
    const scores = [
      remoteness === 0,
      childElements(declaration).filter((child) => members.has(trimmedAttribute(child, 'name') ?? '')).length,
      -remoteness,
      [PARTNER_LINK_NS, PROPERTY_NS].some((namespaces) => namespaces[process.dialect] === declaration.namespace),
      basename(source.file, extname(source.file)) === process.name,
      missing.slice(0, 100).filter(({ kind, name }) => declarationOf(source, kind, name)).length,
    ];
    return [{ source, declaration, scores: scores.map(Number) }];
  });
  const [best, ...others] = candidates.sort(bestFirst);
  if (!best) return undefined;
  const rival = others.find(
    (each) => bestFirst(best, each) === 0 && fingerprint(each.declaration) !== fingerprint(best.declaration),
  );
  if (rival) {
    const details = { name: localOf(ref.name), used: best.source.file, other: rival.source.file };
    loader.diagnostics.push(diagnostic('ambiguous-definition', details, ref.span));
  }
  return best.source;
}
