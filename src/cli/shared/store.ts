import { Option } from 'commander';

/** The option has an environment variable, which keeps a password out of the process list. */
export const storeOption = (description: string): Option =>
  new Option('--store <file|url>', description).env('BPEL_PARTITION_STORE');
