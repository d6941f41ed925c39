import type { DataType, Named, PartnerLink, Scope, Variable } from '../ast.js';
import { readFrom } from './copies.js';
import type { Reader } from './reader.js';

export const readNamed = (reader: Reader): Named => reader.node({ name: reader.checked(reader.required('name')) });

export function readDeclarations(
  scope: Reader,
): Pick<Scope, 'partnerLinks' | 'messageExchanges' | 'variables' | 'correlationSets'> {
  return {
    partnerLinks: declared(scope, 'partnerLink', ['partnerLinkType']).map(readPartnerLink),
    messageExchanges: scope.list('messageExchanges', 'messageExchange').map(readNamed),
    variables: declared(scope, 'variable', ['messageType', 'element', 'type']).map(readVariable),
    correlationSets: declared(scope, 'correlationSet', ['properties']).map((set) =>
      set.node({
        name: set.checked(set.required('name')),
        properties: (set.required('properties').match(/\S+/g) ?? []).map((written) => set.resolve(written)),
      }),
    ),
  };
}

/** The declarations, without designer leftovers that have no type and are never used. */
function declared(scope: Reader, kind: string, types: readonly string[]): Reader[] {
  return scope.list(`${kind}s`, kind).filter((each) => {
    const name = each.optional('name');
    const isBlank = types.every((type) => !each.optional(type)) && each.remaining().length === 0;
    if (!name || !isBlank || each.context.uses(name)) return true;
    if (kind === 'variable') each.report('forgotten-variable', { name });
    else each.tolerate(`The unused <${kind}> ${name} has no ${types[0]}`, 'It is left out', 'Remove it');
    return false;
  });
}

/** The types that an element names, given the attribute for each kind. */
export function readTypes(reader: Reader, attributes: Partial<Record<DataType['kind'], string>>): DataType[] {
  return Object.entries(attributes).flatMap(([kind, attribute]) => {
    const name = reader.qname(attribute);
    return name ? [{ kind, name } as DataType] : [];
  });
}

const readPartnerLink = (reader: Reader): PartnerLink =>
  reader.node({
    name: reader.checked(reader.required('name')),
    partnerLinkType: reader.resolve(reader.required('partnerLinkType')),
    myRole: reader.optional('myRole'),
    partnerRole: reader.optional('partnerRole'),
    initializePartnerRole: reader.flag('initializePartnerRole'),
  });

function readVariable(reader: Reader): Variable {
  const name = reader.checked(reader.required('name'));
  const types = readTypes(reader, { message: 'messageType', element: 'element', type: 'type' });
  if (types.length !== 1) reader.report('variable-type', { name });
  const from = reader.child('from');
  return reader.node({ name, type: types[0] ?? { kind: 'type', name: '{}' }, initial: from && readFrom(from) });
}
