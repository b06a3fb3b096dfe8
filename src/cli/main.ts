#!/usr/bin/env node
import { CommanderError } from 'commander';
import {
  errorCode,
  errorItems,
  errorMessage,
  UnavailableError,
  UsageError,
  UserError,
} from '../support/errors.js';
import { createProgram } from './program.js';

// The SDK warns on every start under Node 20; our pinned release supports it.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error) => process.exit(errorCode(error) === 'EPIPE' ? 0 : 1));

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else {
    // An error with a code comes from the system or the database, and its trace would tell a user nothing.
    const known =
      error instanceof UserError ||
      error instanceof UnavailableError ||
      errorCode(error)?.startsWith('ERR_') === false;
    console.error(known ? [`l10n-export: ${errorMessage(error)}`, ...errorItems(error)].join('\n') : error);
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
}

// A connection to a server that is down can stay open for ever, and must not keep the command alive.
await Promise.all(
  [process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))),
);
process.exit();
