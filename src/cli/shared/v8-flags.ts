import { setFlagsFromString } from 'node:v8';

/** Sets V8 up for one compilation, which runs much code a few thousand times and then ends. The library never calls it. */
export function tuneForCompiling(): void {
  // By default the heap may grow to four times what is live, which takes a large build past 1 GB and saves no time.
  setFlagsFromString('--heap-growing-percent=25');
  // Inlining costs more than it saves in code that runs this briefly.
  setFlagsFromString('--no-turbo-inlining');
  // Later versions lack this flag, and would complain of it.
  if (parseInt(process.versions.v8) === 11) setFlagsFromString('--interrupt-budget=600000');
}
