import { execFileSync } from 'node:child_process';

/** Tests of the command line run the bundle, which must be of today's source. */
export function setup() {
  execFileSync(process.execPath, ['scripts/bundle.mjs'], { stdio: 'inherit' });
}
