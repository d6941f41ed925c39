import { Command, CommanderError } from 'commander';
import packageJson from '../../package.json' with { type: 'json' };
import { internalError } from '../api/guard.js';
import { buildCommand } from './build.js';
import { checkCommand } from './check.js';
import { reportCommand } from './report.js';
import { orderCommand } from './order.js';
import { runCommand } from './run.js';
import { serveCommand } from './serve.js';
import { examplesText } from './shared/command.js';
import { EXIT, finish } from './shared/result.js';
import { statusCommand } from './status.js';
import { verifyCommand } from './verify.js';

const commands = [
  // In the order of --help.
  buildCommand(),
  checkCommand(),
  verifyCommand(),
  runCommand(),
  serveCommand(),
  statusCommand(),
  reportCommand(),
  orderCommand(),
];

const program = new Command('bpel-partition')
  .description(packageJson.description)
  .version(packageJson.version)
  .addHelpText('after', examplesText(['build travel.bpel -o out', 'check out', 'help build']))
  .addHelpText(
    'after',
    '\nExit status: 0 fine, 1 a finding in the input, 2 wrong usage, 3 an internal error or no verdict.',
  )
  .showHelpAfterError('Add --help for usage.')
  .exitOverride();
for (const each of commands) program.addCommand(each.copyInheritedSettings(program));

const fail = (error: unknown): void =>
  finish({ diagnostics: [internalError(error)] }, { json: commands.some((each) => each.opts().json) });

// A reader such as `head` may close the pipe early, which is no failure.
for (const stream of [process.stdout, process.stderr])
  stream.on('error', ({ code }: NodeJS.ErrnoException) => process.exit(code === 'EPIPE' ? undefined : EXIT.internal));
process.on('uncaughtException', (error) => {
  fail(error);
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? EXIT.fine : EXIT.usage;
  else fail(error);
}
