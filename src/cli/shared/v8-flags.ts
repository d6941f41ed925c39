import { statSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';

/** About 3,000 activities. */
const LARGE_PROCESS_BYTES = 250_000;

function isLarge(file: string): boolean {
  try {
    return statSync(file).size > LARGE_PROCESS_BYTES;
  } catch {
    // Opening the process reports what is wrong with the file.
    return false;
  }
}

/** Sets V8 up for one compilation, which runs much code a few thousand times and then ends. The library never calls it. */
export function tuneForCompiling(file: string): void {
  // By default the heap may grow to four times what is live, which takes a large build past 1 GB.
  if (isLarge(file)) setFlagsFromString('--heap-growing-percent=25');
  // Inlining costs more than it saves in code that runs this briefly.
  setFlagsFromString('--no-turbo-inlining');
  // Later versions lack this flag, and would complain of it.
  if (parseInt(process.versions.v8) === 11) setFlagsFromString('--interrupt-budget=600000');
}
