#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { errorCode, errorMessage, UnavailableError, UsageError, UserError } from '../support/errors.js';
import { packagePath } from '../support/package-root.js';
import { register as cancel } from './cancel.js';
import { register as connect } from './connect.js';
import { register as demo } from './demo.js';
import { register as dev } from './dev.js';
import { register as doctor } from './doctor.js';
import { register as exportCommand } from './export.js';
import { register as formats } from './formats.js';
import { register as importCommand } from './import.js';
import { register as list } from './list.js';
import { register as migrate } from './migrate.js';
import { register as pause } from './pause.js';
import { register as pull } from './pull.js';
import { register as report } from './report.js';
import { register as request } from './request.js';
import { register as resend } from './resend.js';
import { register as retry } from './retry.js';
import { register as saved } from './saved.js';
import { register as serve } from './serve.js';
import { register as status } from './status.js';
import { register as subscribe } from './subscribe.js';
import { register as token } from './token.js';
import { register as work } from './work.js';

const { version, description } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as {
  version: string;
  description: string;
};

const program = new Command('l10n-export').description(description).version(version).exitOverride();
const COMMANDS = [
  demo,
  dev,
  migrate,
  importCommand,
  connect,
  request,
  exportCommand,
  saved,
  pull,
  work,
  status,
  list,
  cancel,
  retry,
  resend,
  formats,
  serve,
  token,
  subscribe,
  pause,
  doctor,
  report,
];
for (const register of COMMANDS) register(program);

// The SDK warns on every start under Node 20; our pinned release supports it.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error) => process.exit(errorCode(error) === 'EPIPE' ? 0 : 1));

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else {
    // An error with a code is the system's or the database's word, and its trace would tell a user nothing.
    const known =
      error instanceof UserError ||
      error instanceof UnavailableError ||
      errorCode(error)?.startsWith('ERR_') === false;
    console.error(known ? `l10n-export: ${errorMessage(error)}` : error);
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
}

// A connection to a server that is down can stay open for ever, and must not keep the command alive.
await Promise.all(
  [process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))),
);
process.exit();
