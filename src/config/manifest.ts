import * as z from 'zod';
import type { QName } from '../xml/qname.js';
import { isInnerPath } from './file-names.js';
import { delivery } from './settings/delivery.js';
import { dataRule } from './settings/constraints.js';
import { MANIFEST_FORMAT, TARGET_NAMES } from './topology-files.js';

const path = z.string().refine(isInnerPath, { error: 'a relative path that stays inside the folder' });
const sha256 = z.string().regex(/^[\da-f]{64}$/, { error: '64 hexadecimal digits' });
const qualifiedName = z.custom<QName>((name) => typeof name === 'string' && /^\{.*\}/s.test(name), {
  error: 'a name as {namespace}local',
});
const line = z.int().positive().optional();

const site = z.object({
  name: z.string(),
  /** Its partitions are published under this address. */
  address: z.string(),
  folder: path,
  /** Its WSDLs and schemas. Of two definitions with one name, the first holds. */
  definitions: z.array(path),
});

const partition = z.object({
  name: z.string(),
  site: z.string(),
  file: path,
  /** The partition that it returns to, and sends its faults to. The root partition has none. */
  host: z.string().optional(),
  /** The original's activities that run here. */
  activities: z.array(z.object({ kind: z.string(), name: z.string().optional(), line, endLine: line })),
});

const pin = z.object({ activity: z.string(), line, reason: z.string() });

const endpoint = z.object({
  partnerLink: z.string(),
  role: z.enum(['myRole', 'partnerRole']),
  service: qualifiedName.optional(),
  port: z.string().optional(),
  address: z.string().optional(),
});

/** A name from the settings, and the names of the activities that it stands for. */
const group = z.object({ name: z.string(), activities: z.array(z.string()) });

const constraints = z.object({
  data: z.array(dataRule),
  pin: z.array(group.extend({ site: z.string() })),
  together: z.array(z.array(group)),
  apart: z.array(z.array(group)),
  /** The site of each partner that is called or answered. */
  partners: z.array(z.object({ partnerLink: z.string(), site: z.string(), isClient: z.boolean() })),
});

const volume = { messages: z.number().min(0), bytes: z.number().min(0) };

/** `messages` and `bytes` count the traffic between sites, without the client's. */
const forecast = z.object({
  requestsPerSecond: z.number().min(0),
  /** The site that sets that rate. */
  busiest: z.string(),
  ...volume,
  /** What runs at each site, and what crosses its link, in and out. */
  sites: z.array(z.object({ site: z.string(), activities: z.number().min(0), ...volume })),
});

const traffic = z.object({
  split: forecast,
  unsplit: forecast,
  pays: z.boolean(),
  /** From partition to partition. */
  paths: z.array(z.object({ from: z.string(), to: z.string(), ...volume })),
});

/** `topology.json`. Paths are relative to it. Unknown keys are ignored, so a format can gain keys. */
export const manifestSchema = z.object({
  format: z.literal(MANIFEST_FORMAT, {
    error: `${MANIFEST_FORMAT} by building again, or use the version of bpel-partition that built it`,
  }),
  process: z.string(),
  dialect: z.enum(['1.1', 'draft', '2.0']),
  target: z.enum(TARGET_NAMES),
  rootSite: z.string(),
  /** Every generated variable, partner link and correlation set begins with it, and none of the user's does. */
  prefix: z.string().min(1),
  source: z.object({ file: z.string(), sha256 }),
  sites: z.array(site).min(1),
  /** The root partition first. */
  partitions: z.array(partition).min(1),
  pins: z.array(pin),
  /** The constraints from the settings, for `check` to prove. */
  constraints: constraints.optional(),
  /** What the cost model expects of one successful request. */
  traffic: traffic.optional(),
  /** The kind of each operation between partitions. Without it, see `kindsOfChannels`. */
  channels: z.array(z.object({ name: z.string(), kind: z.string() })).optional(),
  /** The ports that the original's deployment descriptor chose. */
  endpoints: z.array(endpoint),
  /** From the settings, for `verify`. */
  requestId: z.string().optional(),
  /** From the settings, for `serve`. */
  delivery: z.array(delivery).optional(),
  /** Whether the settings' recovery policies or outcome changed what the process does. */
  hasPolicies: z.literal(true).optional(),
  /** The revision of the upgrade to 2.0, for `verify`. The default is 1. */
  upgradeRevision: z.int().positive().optional(),
  /** Stylesheets whose location in an expression had to change. */
  movedStylesheets: z.array(z.object({ from: z.string(), to: z.string() })),
  /** The names and locations that the original refers to, and no file supplied. */
  missing: z.array(z.string()),
  files: z.array(z.object({ path, sha256 })),
});

export type Manifest = z.output<typeof manifestSchema>;
export type ManifestSite = z.output<typeof site>;
export type ManifestPartition = z.output<typeof partition>;
export type ManifestTraffic = z.output<typeof traffic>;
export type ManifestPin = z.output<typeof pin>;
