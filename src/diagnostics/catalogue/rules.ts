import { error, note, warning } from '../entry.js';

type Words<K extends string> = Readonly<Record<K, string>> & { readonly guess?: string };
type Text<K extends string> = (words: Words<K>) => readonly [message: string, remedy: string];

const fixed =
  (message: string, remedy: string): Text<never> =>
  () => [message, remedy];
const orGuess = (guess: string | undefined, remedy: string): string => (guess ? `Did you mean ${guess}?` : remedy);

const twice =
  (kind: string, where = 'one scope'): Text<'name'> =>
  ({ name }) => [`The ${kind} ${name} is declared twice in ${where}.`, 'Remove or rename one of them.'];
const undeclared =
  (kind: string, where = 'a scope around this place'): Text<'name'> =>
  ({ name, guess }) => [`No ${kind} ${name} is declared in ${where}.`, orGuess(guess, 'Declare it there.')];
const EVENT_SCOPES = "this onEvent's scope or one around it";

const definitions = {
  'unsupported-language': warning<Words<'language'>>(
    ({ language }) => [
      `The language ${language} is not XPath, so what uses it counts as reading and writing anything.`,
      'Use XPath 1.0 or 2.0 where the process should be split.',
    ],
    'SA00004',
  ),
  'mandatory-extension': warning<Words<'namespace'>>(
    ({ namespace }) => [
      `The extension ${namespace} must be understood, and this tool does not know it. It is kept as written.`,
      'Make sure that the engine of every site has it.',
    ],
    'SA00009',
  ),
  'definition-not-imported': warning<Words<'name' | 'file'>>(
    ({ name, file }) => [`${name} is defined in ${file}, which the process does not import.`, 'Import that file.'],
    'SA00010',
  ),
  'unknown-built-in-type': warning<Words<'name'>>(
    ({ name, guess }) => [
      `XML Schema has no type ${name}.`,
      orGuess(guess, 'Use a built-in type, or one of your own.'),
    ],
    'SA00010',
  ),
  'unknown-member': warning<Words<'owner' | 'kind' | 'name'>>(
    ({ owner, kind, name, guess }) => [`${owner} has no ${kind} ${name}.`, orGuess(guess, 'Compare it with the WSDL.')],
    'SA00010',
  ),
  'missing-alias': warning<Words<'property' | 'type'>>(
    ({ property, type }) => [`The property ${property} has no alias for ${type}.`, 'Add a propertyAlias to the WSDL.'],
    'SA00021',
  ),
  'duplicate-alias': warning<Words<'property' | 'type'>>(
    ({ property, type }) => [`The property ${property} has two aliases for ${type}. The first is used.`, 'Remove one.'],
    'SA00022',
  ),
  'alias-uses-process': warning(
    fixed("An alias's query cannot use BPEL's variables or functions.", 'Select the node by a path alone.'),
    'SA00029',
  ),
  'complex-property': warning<Words<'name'>>(
    ({ name }) => [`The property ${name} is used for correlation, but has no simple type.`, 'Give it one.'],
    'SA00045',
  ),
};

const declarations = {
  'undeclared-partner-link': error(undeclared('partner link'), 'SA00010'),
  'implied-partner-link': warning<Words<'name'>>(
    ({ name }) => [`No partner link ${name} is declared, so the activity's portType stands for it.`, 'Declare it.'],
    'SA00010',
  ),
  'undeclared-variable': error(undeclared('variable'), 'SA00010'),
  'undeclared-in-expression': warning(undeclared('variable'), 'SA00010'),
  'undeclared-correlation-set': error(undeclared('correlation set'), 'SA00010'),
  'link-without-roles': warning<Words<'name'>>(
    ({ name }) => [`The partner link ${name} has neither myRole nor partnerRole.`, 'Give it one, or remove it.'],
    'SA00016',
  ),
  'nothing-to-initialize': warning<Words<'name'>>(
    ({ name }) => [`The partner link ${name} has initializePartnerRole but no partnerRole.`, 'Remove the attribute.'],
    'SA00017',
  ),
  'duplicate-partner-link': error(twice('partner link'), 'SA00018'),
  'repeated-partner-link': warning(twice('partner link', 'one scope, with the same type and roles'), 'SA00018'),
  'duplicate-variable': error(twice('variable'), 'SA00023'),
  'repeated-variable': warning(twice('variable', 'one scope, with the same type'), 'SA00023'),
  'dotted-variable': warning<Words<'name'>>(
    ({ name }) => [`The name of the variable ${name} has a dot, which in XPath starts a part's name.`, 'Rename it.'],
    'SA00024',
  ),
  'impure-initial-value': warning<Words<'name'>>(
    ({ name }) => [
      `This initial value is computed before the instance starts, so ${name} must give the same result each time.`,
      'Assign the value after the start activity.',
    ],
    'SA00026',
  ),
  'duplicate-correlation-set': error(twice('correlation set'), 'SA00044'),
  'repeated-correlation-set': warning(twice('correlation set', 'one scope, with the same properties'), 'SA00044'),
  'implied-exchange': warning<Words<'name'>>(
    ({ name }) => [
      `No message exchange ${name} is declared, so it is taken as one of the whole process.`,
      'Declare it.',
    ],
    'SA00061',
  ),
  'undeclared-exchange': error(undeclared('message exchange'), 'SA00061'),
  'counter-redeclared': error<Words<'name'>>(
    ({ name }) => [`${name} is the counter of the forEach, which declares it in this scope.`, 'Remove or rename it.'],
    'SA00076',
  ),
  'event-variable-redeclared': error<Words<'name'>>(
    ({ name }) => [`The onEvent already declares ${name} in this scope.`, 'Remove or rename the variable.'],
    'SA00086',
  ),
  'event-variable-outside': warning<Words<'name'>>(
    ({ name }) => [`${name} belongs to an onEvent, and cannot be used outside it.`, 'Copy it to a variable in scope.'],
    'SA00095',
  ),
};

const expressions = {
  'invalid-expression': note<Words<'cause'>>(({ cause }) => [
    `This is not XPath: ${cause}. It counts as reading and writing anything, and faults when it runs.`,
    'Correct it.',
  ]),
  'no-context-node': note(
    fixed('This path does not start at a variable, and an expression has no context node.', 'Start it at a variable.'),
    'SA00027',
  ),
  'function-in-join': warning<Words<'name'>>(
    ({ name }) => [`A join condition cannot call ${name}.`, 'Read the links as $name.'],
    'SA00028',
  ),
  'computed-property': warning(
    fixed('getVariableProperty takes two quoted strings.', 'Write the variable and the property as literals.'),
    'SA00030',
  ),
  'property-name': warning<Words<'name'>>(
    ({ name }) => [`"${name}" is not the qualified name of a property.`, 'Write it with a declared prefix.'],
    'SA00031',
  ),
  'target-without-variable': warning(
    fixed('The expression of a <to> must begin with a variable.', 'Start it with $name.'),
    'SA00033',
  ),
  'part-of-no-message': warning<Words<'name'>>(
    ({ name }) => [`${name} is not a message, so it has no parts.`, 'Remove the part, or use a query.'],
    'SA00034',
  ),
  'copy-from-my-role': warning(lacksRole('myRole'), 'SA00035'),
  'copy-from-partner-role': warning(lacksRole('partnerRole'), 'SA00036'),
  'copy-to-partner-role': warning(lacksRole('partnerRole'), 'SA00037'),
  'computed-stylesheet': warning(
    fixed('The stylesheet of doXslTransform must be a quoted string.', 'Write its location as a literal.'),
    'SA00039',
  ),
  'unpaired-parameter': warning(
    fixed('doXslTransform takes a stylesheet, a source, and then names and values in pairs.', 'Add what is missing.'),
    'SA00040',
  ),
  'parameter-name': warning(
    fixed("The name of a stylesheet's parameter must be a quoted qualified name.", 'Write it as a literal.'),
    'SA00041',
  ),
  'no-element-to-keep': note(
    fixed('keepSrcElementName needs an element on both sides, so this copy faults.', 'Remove the attribute.'),
    'SA00042',
  ),
  'mismatched-copy': note(
    fixed('A whole message can be copied only to one of its type, so this copy faults.', 'Copy part by part.'),
    'SA00043',
  ),
  'join-reads-other': error<Words<'name'>>(
    ({ name, guess }) => [
      `The join condition reads ${name}, which is not an incoming link of this activity.`,
      orGuess(guess, 'Use only the status of its own links.'),
    ],
    'SA00073',
  ),
  'invalid-counter': note<Words<'value'>>(
    ({ value }) => [
      `${value} is not an xsd:unsignedInt, so this forEach faults.`,
      'Use a whole number from 0 to 4294967295.',
    ],
    'SA00074',
  ),
  'too-many-branches': note(
    fixed('The completion condition asks for more branches than there are, so this forEach faults.', 'Ask for fewer.'),
    'SA00075',
  ),
  'not-substitutable': note<Words<'from' | 'to'>>(
    ({ from, to }) => [`${from} cannot stand for ${to}, so this copy faults.`, 'Remove keepSrcElementName.'],
    'SA00094',
  ),
};

function lacksRole(role: string): Text<'name'> {
  return ({ name }) => [`The partner link ${name} has no ${role}.`, 'Give it one, or use another link.'];
}
const wrongType: Text<'name' | 'message'> = ({ name, message }) => [
  `The variable ${name} cannot hold the message ${message}.`,
  'Give it that message type, or the element of its only part.',
];
const bothForms =
  (attribute: string, parts: string): Text<never> =>
  () => [`This element has both ${attribute} and <${parts}>.`, 'Keep one of them.'];
const noSuchPart: Text<'name' | 'message'> = ({ name, message, guess }) => [
  `The message ${message} has no part ${name}.`,
  orGuess(guess, 'Compare it with the WSDL.'),
];

const messaging = {
  'wrong-port-type': warning<Words<'stated' | 'actual'>>(
    ({ stated, actual }) => [
      `The portType is ${stated}, but the partner link's role has ${actual}, which is used.`,
      'Correct the attribute, or remove it.',
    ],
    'SA00005',
  ),
  'missing-role': warning<Words<'name' | 'role'>>((words) => lacksRole(words.role)(words), 'SA00010'),
  'no-start-activity': warning(
    fixed('Nothing creates an instance of this process.', 'Set createInstance="yes" on its first receive or pick.'),
    'SA00015',
  ),
  'correlation-pattern': warning<Words<'kind' | 'needs'>>(
    ({ kind, needs }) => [`A correlation on a ${kind} invoke ${needs} pattern.`, 'Correct the attribute.'],
    'SA00046',
  ),
  'message-without-data': warning<Words<'message' | 'needs'>>(
    ({ message, needs }) => [
      `The message ${message} has parts, but this activity names no variable for them.`,
      `Add ${needs}.`,
    ],
    'SA00047',
  ),
  'parts-without-message': warning<Words<'parts'>>(
    ({ parts }) => [`There is no part for <${parts}> to name.`, 'Remove the element.'],
    'SA00047',
  ),
  'invoke-variable-type': warning(wrongType, 'SA00048'),
  'answer-to-one-way': warning<Words<'name'>>(
    ({ name }) => [`The operation ${name} has no output.`, 'Remove this, or give the operation an output.'],
    'SA00048',
  ),
  'missing-to-part': warning<Words<'name'>>(
    ({ name }) => [`No toPart gives the part ${name}.`, 'Add one for each part.'],
    'SA00050',
  ),
  'input-and-parts': error(bothForms('inputVariable', 'toParts'), 'SA00051'),
  'output-and-parts': error(bothForms('outputVariable', 'fromParts'), 'SA00052'),
  'unknown-from-part': warning(noSuchPart, 'SA00053'),
  'unknown-to-part': warning(noSuchPart, 'SA00054'),
  'receive-and-parts': error(bothForms('variable', 'fromParts'), 'SA00055'),
  'before-the-start': warning<Words<'kind'>>(
    ({ kind }) => [`This ${kind} can run before the instance is created.`, 'Put it after a start activity.'],
    'SA00056',
  ),
  'starts-do-not-join': warning<Words<'initiate'>>(
    ({ initiate }) => [
      `Start activities must share a correlation set, and each must have initiate="${initiate}" on the shared ones.`,
      'Give them the same correlations.',
    ],
    'SA00057',
  ),
  'message-variable-type': warning(wrongType, 'SA00058'),
  'reply-and-parts': error(bothForms('variable', 'toParts'), 'SA00059'),
  'requests-overlap': note<Words<'name'>>(
    ({ name }) => [
      `This takes a request for ${name} while another is open, so it faults.`,
      'Give each request and its reply a messageExchange of their own.',
    ],
    'SA00060',
  ),
  'exchange-mismatch': warning<Words<'name' | 'other'>>(
    ({ name, other }) => [
      `No ${other} for ${name} has the same message exchange as this.`,
      'Give a request and its reply the same messageExchange.',
    ],
    'SA00061',
  ),
  'alarm-in-start': warning(
    fixed('A pick that creates the instance cannot have an onAlarm.', 'Remove the alarm.'),
    'SA00062',
  ),
  'on-message-and-parts': error(bothForms('variable', 'fromParts'), 'SA00063'),
  'event-partner-link': warning<Words<'name'>>(
    ({ name }) => [`The nearest partner link ${name} of ${EVENT_SCOPES} must have myRole.`, 'Give it a myRole.'],
    'SA00084',
  ),
  'event-and-parts': warning(bothForms('a variable or its type', 'fromParts'), 'SA00085'),
  'event-message-type': warning(wrongType, 'SA00087'),
  'event-correlation': warning<Words<'name'>>(
    ({ name }) => [
      `The nearest correlation set ${name} of ${EVENT_SCOPES} is missing, or does not fit the message.`,
      'Declare it with properties that the message has.',
    ],
    'SA00088',
  ),
  'event-exchange': warning(undeclared('message exchange', EVENT_SCOPES), 'SA00089'),
};

const links = {
  'duplicate-link': error(twice('link', 'one flow'), 'SA00064'),
  'undeclared-link': error(undeclared('link', 'a flow around this activity'), 'SA00065'),
  'link-ends': error<Words<'name' | 'found'>>(
    ({ name, found }) => [`The link ${name} has ${found}.`, 'Give it exactly one source and one target.'],
    'SA00066',
  ),
  'unused-link': warning<Words<'name' | 'found'>>(
    ({ name, found }) => [`The link ${name} has ${found}, and does nothing.`, 'Connect it, or remove it.'],
    'SA00066',
  ),
  'parallel-links': warning<Words<'name' | 'other'>>(
    ({ name, other }) => [`The links ${other} and ${name} join the same two activities.`, 'Merge their conditions.'],
    'SA00067',
  ),
  'repeated-source': error<Words<'name'>>(
    ({ name }) => [`This activity is the source of ${name} twice.`, 'Remove one.'],
    'SA00068',
  ),
  'repeated-target': error<Words<'name'>>(
    ({ name }) => [`This activity is the target of ${name} twice.`, 'Remove one.'],
    'SA00069',
  ),
  'link-crosses-boundary': error<Words<'name' | 'boundary'>>(
    ({ name, boundary }) => [`The link ${name} crosses the boundary of ${boundary}.`, 'Keep both ends on one side.'],
    'SA00070',
  ),
  'link-into-handler': error<Words<'name'>>(
    ({ name }) => [
      `The link ${name} may only leave a fault or termination handler, for a target outside its scope.`,
      'Remove the link, or move its other end.',
    ],
    'SA00071',
  ),
  'link-cycle': error<Words<'names'>>(
    ({ names }) => [`An activity waits for itself by way of ${names}.`, 'Remove a link of the cycle.'],
    'SA00072',
  ),
  'peer-scope-cycle': warning<Words<'names'>>(
    ({ names }) => [
      `Scopes wait for one another by way of ${names}, so they have no order of compensation.`,
      'Let the links between them all go one way.',
    ],
    'SA00082',
  ),
};

const outsideHandler =
  (element: string, handlers: string): Text<never> =>
  () => [`<${element}> stands outside any ${handlers} handler.`, 'Move it into one.'];

const handlers = {
  'catch-never-runs': warning<Words<'name'>>(
    ({ name }) => [`exitOnStandardFault is "yes" here, so ${name} is never caught.`, 'Remove the catch, or set "no".'],
    'SA00003',
  ),
  'stray-rethrow': error(outsideHandler('rethrow', 'fault'), 'SA00006'),
  'stray-compensate-scope': error(outsideHandler('compensateScope', 'fault, compensation or termination'), 'SA00007'),
  'stray-compensate': error(outsideHandler('compensate', 'fault, compensation or termination'), 'SA00008'),
  'unknown-target': warning<Words<'name'>>(
    ({ name, guess }) => [
      `No scope or invoke ${name} stands directly in the scope of this handler, so nothing is compensated.`,
      orGuess(guess, 'Name one that does.'),
    ],
    'SA00077',
  ),
  'target-without-handler': warning<Words<'name'>>(
    ({ name }) => [`${name} has neither a fault handler nor a compensation handler.`, 'Give it one.'],
    'SA00078',
  ),
  'unreachable-compensation': warning(
    fixed('Nothing can compensate a scope at the top of a handler.', 'Remove its handler, or put a scope around it.'),
    'SA00079',
  ),
  'nested-isolation': warning(fixed('This isolated scope is inside another.', 'Isolate only one of them.'), 'SA00091'),
  'duplicate-scope': warning(twice('scope'), 'SA00092'),
  'duplicate-catch': warning(fixed('An earlier catch takes the same faults.', 'Remove one of them.'), 'SA00093'),
};

/** Findings from the standard's static rules. */
export const rules = { ...definitions, ...declarations, ...expressions, ...messaging, ...links, ...handlers };
