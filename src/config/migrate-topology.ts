import type { Manifest } from './manifest.js';

/**
 * The kind of each operation between partitions. The first release did not list them in the manifest, and began each
 * operation's name with its kind.
 */
export function kindsOfChannels({ channels }: Manifest): (operation: string) => string | undefined {
  if (!channels) return (operation) => operation.split('_')[0];
  const kinds = new Map(channels.map(({ name, kind }) => [name, kind]));
  return (operation) => kinds.get(operation);
}
