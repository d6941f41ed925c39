import { attribute, type XmlElement } from '../xml/tree.js';
import type { Activity } from './ast.js';
import { ODE_RECOVERY_NS } from './namespaces.js';

export const ORACLE_NS = 'http://schemas.oracle.com/bpel/extension';

const words = (text: string): ReadonlySet<string> => new Set(text.split(/\s+/));

/** Vendors' elements by their local names, which several vendors share. */
const ACTIVITIES = words(`exec flowN checkpoint dehydrate validate signal receiveSignal replay bindEntity createEntity
  removeEntity phase break continue suspend forEach repeatUntil call terminate`);
const NOTES = words('documentation annotation annotations description editor layout trace');
const MODIFIERS = words(`skipCondition preAssert postAssert property inputProperty outputProperty toProperties
  fromProperties for until repeatEvery`);

export const isVendorActivity = (element: XmlElement): boolean =>
  ACTIVITIES.has(element.local) && !isJavaImport(element);

/** Oracle's `exec` that only imports a class, for the code of the others. */
export const isJavaImport = (element: XmlElement): boolean =>
  element.local === 'exec' && attribute(element, 'import') !== undefined;

/** ODE's `failureHandling`, which says what to do about failed calls inside the activity that has it. */
export const isFailurePolicy = ({ namespace }: XmlElement): boolean => namespace === ODE_RECOVERY_NS;

export const hasFailurePolicy = ({ extensions }: Activity): boolean =>
  extensions?.elements.some(isFailurePolicy) ?? false;

/** Whether a vendor's element is only documentation or engine metadata. */
export const isAnnotation = (element: XmlElement): boolean => NOTES.has(element.local) || isFailurePolicy(element);

/** Whether a vendor's element describes its parent, rather than being a step of its own. */
export const describesParent = (element: XmlElement): boolean => isAnnotation(element) || MODIFIERS.has(element.local);
