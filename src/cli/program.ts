import { readFileSync } from 'node:fs';
import { Command } from 'commander';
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

/** The whole command line. It loads no command's own code until that command runs. */
export function createProgram(): Command {
  const { version, description } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as {
    version: string;
    description: string;
  };
  const program = new Command('l10n-export').description(description).version(version).exitOverride();
  for (const register of COMMANDS) register(program);
  return program;
}
