import { localOf, namespaceOf, type QName } from '../../xml/qname.js';
import type { Definitions } from '../definitions.js';
import { referencesOf, DEFINITION_TABLES } from '../load/definition-refs.js';
import { ODE_NS, ODE_RECOVERY_NS, XSD_NS } from '../namespaces.js';
import { ORACLE_NS } from '../vendors.js';
import { expressionFacts } from '../xpath/facts.js';
import { isXPath } from '../xpath/functions.js';
import { duplicatesAmong, type RuleContext } from './context.js';

const KNOWN_EXTENSIONS = [ORACLE_NS, ODE_NS, ODE_RECOVERY_NS];

const BUILT_IN_TYPES = new Set(
  `anyType anySimpleType string boolean decimal float double duration dateTime time date gYearMonth gYear gMonthDay gDay
  gMonth hexBinary base64Binary anyURI QName NOTATION normalizedString token language NMTOKEN NMTOKENS Name NCName ID IDREF
  IDREFS ENTITY ENTITIES integer nonPositiveInteger negativeInteger long int short byte nonNegativeInteger unsignedLong
  unsignedInt unsignedShort unsignedByte positiveInteger`.split(/\s+/),
);

/** What the process takes from elsewhere: languages, extensions, imports and aliases. */
export function checkDefinitions(context: RuleContext): void {
  const { process, definitions } = context;
  for (const language of new Set([process.expressionLanguage, process.queryLanguage]))
    if (language && !isXPath(language)) context.report('unsupported-language', { language }, process.scope.span);
  for (const { namespace, mustUnderstand, span } of process.extensionDeclarations)
    if (mustUnderstand && !KNOWN_EXTENSIONS.includes(namespace))
      context.report('mandatory-extension', { namespace }, span);

  const imported = importedFiles(context);
  for (const { kind, name, span } of referencesOf(process).definitionRefs) {
    const local = localOf(name);
    if (namespaceOf(name) === XSD_NS && (kind !== 'type' || !BUILT_IN_TYPES.has(local)))
      context.report('unknown-built-in-type', { name: local, guess: context.guess(local, () => BUILT_IN_TYPES) }, span);
    const file = definitions[DEFINITION_TABLES[kind]].get(name)?.span?.file;
    if (!context.isVersion2 || file === undefined || imported.has(file)) continue;
    context.report('definition-not-imported', { name: local, file }, span);
    imported.add(file);
  }

  for (const [{ property, on, span }] of duplicatesAmong(
    definitions.aliases,
    ({ property, on }) => property + on.kind + on.name,
  ))
    context.report('duplicate-alias', { property: localOf(property), type: localOf(on.name) }, span);
  for (const { query } of definitions.aliases) {
    if (query?.language && !isXPath(query.language))
      context.report('unsupported-language', { language: query.language }, query.span);
    const facts = query && expressionFacts(query);
    if (facts && facts.reads.length + facts.links.length + facts.stylesheets.length > 0)
      context.report('alias-uses-process', {}, query.span);
  }
}

function importedFiles({ project, definitions }: RuleContext): Set<string> {
  const documents = new Map(definitions.documents.map((each) => [each.file, each]));
  const files = new Set(project.importedFiles?.values());
  for (const file of files)
    for (const reference of documents.get(file)?.references ?? []) if (reference.file) files.add(reference.file);
  return files;
}

/** Undefined where its definition is missing. */
export function isSimpleType({ types }: Definitions, name: QName): boolean | undefined {
  if (namespaceOf(name) === XSD_NS) return localOf(name) !== 'anyType';
  const declaration = types.get(name)?.declaration;
  return declaration && declaration.local === 'simpleType';
}
