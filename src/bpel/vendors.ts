import { attribute, type XmlElement } from '../xml/tree.js';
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

/** Whether a vendor's element is only documentation or engine metadata. */
export const isAnnotation = ({ namespace, local }: XmlElement): boolean =>
  NOTES.has(local) || namespace === ODE_RECOVERY_NS;

/** Whether a vendor's element describes its parent, rather than being a step of its own. */
export const describesParent = (element: XmlElement): boolean => isAnnotation(element) || MODIFIERS.has(element.local);
