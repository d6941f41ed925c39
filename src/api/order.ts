import { basename, dirname } from 'node:path';
import type { Host } from '../bpel/host.js';
import type { DataFile } from '../config/data-file.js';
import type { Services, ServicesInput } from '../config/services.js';
import { diagnostic, type Result } from '../diagnostics/diagnostic.js';
import type { Ordering } from '../recovery/ordering/order.js';
import { isNCName } from '../xml/names.js';
import { guarded } from './guard.js';

export const EMIT_FORMATS = ['fsp', 'bpel'] as const;

export interface OrderOptions {
  /** Where files are read: the disk, unless this is given. See `memoryHost`. */
  readonly host?: Host;
  /** The form in which to give the workflow. */
  readonly emit?: (typeof EMIT_FORMATS)[number];
  /** The folder that the files are meant for, where the process's imports start. By default the working folder. */
  readonly out?: string;
}

export interface Ordered extends Ordering {
  /** The files that `emit` asked for, by name. */
  readonly files: ReadonlyMap<string, string>;
}

async function open(services: string | ServicesInput, host?: Host): Promise<Result<DataFile<Services>>> {
  const { servicesSchema } = await import('../config/services.js');
  if (typeof services === 'string')
    return (await import('../config/data-file.js')).readDataFile(services, servicesSchema, host);
  const { value: data, diagnostics } = (await import('../config/data/validate.js')).validate(services, servicesSchema);
  return { value: data && { data, locate: () => undefined }, diagnostics };
}

/** Orders services, given as a file or as an object, so that rolling back is expected to cost least. It writes nothing. */
export const order = (
  services: string | ServicesInput,
  { host, emit, out = '.' }: OrderOptions = {},
): Promise<Result<Ordered>> =>
  guarded(async () => {
    if (emit !== undefined && !EMIT_FORMATS.includes(emit))
      return {
        diagnostics: [
          diagnostic('invalid-option', { name: 'The form to emit', value: emit, expected: EMIT_FORMATS.join(' or ') }),
        ],
      };
    const { value: file, diagnostics: mistakes } = await open(services, host);
    if (!file) return { diagnostics: mistakes };
    const { value: solution, diagnostics } = (await import('../recovery/ordering/order.js')).orderServices(file);
    if (!solution) return { diagnostics };

    const path = typeof services === 'string' ? services : '';
    const stem = basename(path).replace(/\.[^.]*$/, '');
    const name = file.data.name ?? (isNCName(stem) ? stem : 'workflow');
    const files = new Map<string, string>();
    if (emit === 'fsp') files.set(`${name}.lts`, (await import('../recovery/ordering/emit/fsp.js')).writeFsp(solution));
    if (emit !== 'bpel') return { value: { ...solution.ordering, files }, diagnostics };
    const { writeBpel } = await import('../recovery/ordering/emit/bpel.js');
    const written = writeBpel(solution, file, { name, folder: dirname(path), out, host });
    return {
      value: written.value && { ...solution.ordering, files: written.value },
      diagnostics: [...diagnostics, ...written.diagnostics],
    };
  });
