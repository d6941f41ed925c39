import type { Process } from '../bpel/ast.js';
import { diskHost } from '../bpel/hosts.js';
import { SourceDocuments } from '../bpel/load/sources.js';
import { parseProcess } from '../bpel/parse/process.js';
import type { Result } from '../diagnostics/diagnostic.js';
import { guarded } from './guard.js';
import type { InputOptions } from './open-process.js';

/** Reads one process, of any dialect, into its syntax tree. It opens no other file. */
export const parse = (file: string, { host = diskHost }: Pick<InputOptions, 'host'> = {}): Promise<Result<Process>> =>
  guarded(() => {
    const { value: root, diagnostics } = new SourceDocuments(host).xml(file);
    return root ? parseProcess(root) : { diagnostics };
  });
