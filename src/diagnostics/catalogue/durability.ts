import { error, note, warning } from '../entry.js';

type Words<K extends string> = Readonly<Record<K, string>>;

/** Findings about stores, deliveries and the credentials of sites. */
export const durability = {
  'cannot-open-store': error(({ store, cause }: Words<'store' | 'cause'>) => [
    `The store ${store} cannot be used: ${cause}.`,
    'Check --store. Each site needs an SQLite file of its own, in a folder that exists; sites may share a PostgreSQL database.',
  ]),
  'damaged-record': error(({ store, kind, key, cause }: Words<'store' | 'kind' | 'key' | 'cause'>) => [
    `The ${kind} record ${key} in the store ${store} cannot be read: ${cause}.`,
    'The record has not been changed. Restore it from a backup or mend it, or delete its row to give up its work.',
  ]),
  'other-store-format': error(({ store, found, known }: Words<'store' | 'found' | 'known'>) => [
    `The store ${store} has format ${found}, and this version of bpel-partition reads format ${known}.`,
    'Use the release that wrote it, or a later one. The store has not been changed.',
  ]),
  'unusable-definition': error(({ version, cause }: Words<'version' | 'cause'>) => [
    `The definition ${version} cannot be run: ${cause}.`,
    'Let its instances finish under the release of bpel-partition that started them.',
  ]),
  'store-failed': error(({ store, cause }: Words<'store' | 'cause'>) => [
    `The store ${store} has failed: ${cause}. Requests are refused until it works again.`,
    'Free some space, or bring the database back. The server then goes on by itself.',
  ]),
  'store-recovered': note(({ store }: Words<'store'>) => [`The store ${store} works again.`, '']),
  'standing-by': note(({ store }: Words<'store'>) => [
    `Another server has the lease on ${store}. This one stands by, and takes over when the lease runs out.`,
    '',
  ]),
  'took-over': note(({ store }: Words<'store'>) => [`This server has taken over ${store}.`, '']),
  fenced: warning(({ store }: Words<'store'>) => [
    `Another server has taken over ${store}. This one has dropped what it had not committed, and stands by.`,
    'If this server was only slow, raise --lease.',
  ]),
  undelivered: warning(({ address, cause, attempts }: Words<'address' | 'cause'> & { attempts: number }) => [
    `A message for ${address} is undelivered after ${attempts} attempts: the receiver ${cause}.`,
    'It is still being tried. `bpel-partition status` lists all such messages.',
  ]),
  'site-not-reliable': warning(({ address }: Words<'address'>) => [
    `The site at ${address} does not speak WS-ReliableMessaging, so a message that is sent again may be taken twice.`,
    'Run that site with serve --store.',
  ]),
  'unusable-credentials': error(({ cause }: Words<'cause'>) => [
    `The credentials cannot be used: ${cause}.`,
    'Give --tls-cert, --tls-key and --tls-ca as PEM files, and --secret-file as a file with one long random line.',
  ]),
  'unprotected-address': error(({ bind }: Words<'bind'>) => [
    `At ${bind}, anybody who reaches the server could pose as a site.`,
    'Give --tls-cert and --tls-key, with --tls-ca or --secret-file. On a network that you trust, pass --insecure.',
  ]),
};
