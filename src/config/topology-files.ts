import { createHash } from 'node:crypto';

export const MANIFEST_FILE = 'topology.json';
export const MANIFEST_FORMAT = 1;
/** A copy of the process that was built, under a name that no engine deploys. */
export const ORIGINAL_FILE = 'original.bpel.txt';
export const ODE_DESCRIPTOR_FILE = 'deploy.xml';
export const ODE_DESCRIPTOR_NS = 'http://www.apache.org/ode/schemas/dd/2007/03';

export const TARGET_NAMES = ['standard', 'ode'] as const;
export type TargetName = (typeof TARGET_NAMES)[number];

export const sha256 = (content: Uint8Array): string => createHash('sha256').update(content).digest('hex');
