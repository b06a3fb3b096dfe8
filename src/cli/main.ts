#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import {
  errorCode,
  errorItems,
  errorMessage,
  UnavailableError,
  UsageError,
  UserError,
} from '../support/errors.js';
import { packagePath } from '../support/package-root.js';
import { registerCheck } from './check.js';
import { registerConnect } from './connect.js';
import { registerExport, registerFormats } from './export.js';
import { register as registerImport } from './import.js';
import { registerInit } from './init.js';
import { registerDemo, registerDev } from './local-servers.js';
import { registerCancel, registerList, registerRetry } from './manage-exports.js';
import { registerServe, registerWork } from './processes.js';
import { registerProjects } from './projects.js';
import { registerPull } from './pull.js';
import { registerPush } from './push.js';
import { registerReport } from './report.js';
import { registerRequest } from './request.js';
import { registerResend } from './resend.js';
import { registerSaved } from './saved.js';
import { registerDoctor, registerMigrate, registerPause } from './site.js';
import { registerStatus } from './status.js';
import { registerSubscribe } from './subscribe.js';
import { registerToken } from './token.js';

const { version, description } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as {
  version: string;
  description: string;
};

const program = new Command('l10n-export').description(description).version(version).exitOverride();
const COMMANDS = [
  registerDemo,
  registerDev,
  registerMigrate,
  registerImport,
  registerConnect,
  registerRequest,
  registerExport,
  registerSaved,
  registerInit,
  registerCheck,
  registerPush,
  registerPull,
  registerProjects,
  registerWork,
  registerStatus,
  registerList,
  registerCancel,
  registerRetry,
  registerResend,
  registerFormats,
  registerServe,
  registerToken,
  registerSubscribe,
  registerPause,
  registerDoctor,
  registerReport,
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
