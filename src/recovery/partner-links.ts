import type { PartnerLink, Process } from '../bpel/ast.js';
import type { Project } from '../bpel/definitions.js';
import { type LoadOptions, projectOf } from '../bpel/load/project.js';
import { descendants } from '../bpel/walk.js';
import type { Settings } from '../config/settings.js';
import type { Result } from '../diagnostics/diagnostic.js';
import { didYouMean } from '../diagnostics/suggest.js';
import { localOf } from '../xml/qname.js';
import { AstBuilder } from './ast-builder.js';

const withLinks = (process: Process, links: readonly PartnerLink[]): Process => ({
  ...process,
  scope: { ...process.scope, partnerLinks: [...process.scope.partnerLinks, ...links] },
});

/**
 * Declares the partner links that appear only in the settings: alternates and outcome listeners. Their definitions are
 * loaded like those of the process.
 */
export function declareLinks(project: Project, settings: Settings, options: LoadOptions): Result<Project> {
  const { recovery = [], outcome } = settings;
  const builder = new AstBuilder(project, settings);
  const { diagnostics } = builder;
  const loadWith = (links: readonly PartnerLink[]) =>
    projectOf(project.file, withLinks(project.process, links), options);
  const declared = new Set(
    descendants(project.process.scope).flatMap((each) =>
      (each.kind === 'scope' ? each.partnerLinks : []).map(({ name }) => name),
    ),
  );
  const named = [
    ...recovery.flatMap(({ alternate }, i) => (alternate ? [{ ...alternate, at: ['recovery', i, 'alternate'] }] : [])),
    ...[...(outcome ?? [])].map(([partner, listener]) => ({ ...listener, partner, at: ['outcome', partner] })),
  ];
  const wanted = named.flatMap(({ partner: name, partnerLinkType: written, partnerRole, at }) => {
    if (declared.has(name) || written === undefined) return [];
    declared.add(name);
    const partnerLinkType = builder.resolveName(written, [...at, 'partnerLinkType']);
    return partnerLinkType ? [{ name, partnerLinkType, partnerRole, at }] : [];
  });
  for (const { partner: link, at } of named.filter(({ partner }) => !declared.has(partner)))
    builder.report('unknown-policy-partner', { link, guess: didYouMean(link, declared) }, at);
  if (diagnostics.length > 0) return { diagnostics };
  if (wanted.length === 0) return { value: project, diagnostics };

  // A link's port type is searched for only once its role is known.
  const { partnerLinkTypes } = (loadWith(wanted).value ?? project).definitions;
  const links = wanted.flatMap(({ name, partnerLinkType, partnerRole: given, at }) => {
    const known = [...(partnerLinkTypes.get(partnerLinkType)?.roles.keys() ?? [])];
    const partnerRole = given ?? (known.length === 1 ? known[0] : undefined);
    if (partnerRole !== undefined && known.includes(partnerRole)) return [{ name, partnerLinkType, partnerRole }];
    if (known.length === 0)
      builder.report('policy-lacks-definition', { what: `the partner link type ${partnerLinkType}` }, [
        ...at,
        'partnerLinkType',
      ]);
    else {
      const details = { owner: localOf(partnerLinkType), what: 'role', name: given ?? 'that partnerRole names', known };
      builder.report('unknown-policy-name', details, [...at, 'partnerRole']);
    }
    return [];
  });
  return diagnostics.length > 0 ? { diagnostics } : loadWith(links);
}
