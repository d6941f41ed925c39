/**
 * A topology notes the revision of the upgrade that made it, and `verify` compares it with the process as that revision
 * upgrades it. In revision 1, a catch with a variable does not take a fault that the partner does not declare.
 */
export const UPGRADE_REVISION = 2;
