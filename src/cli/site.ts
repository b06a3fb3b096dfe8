import type { Command } from 'commander';
import { setPaused } from '../db/site.js';
import { countOf } from '../support/units.js';
import { seconds } from './flags.js';
import { withPrimary } from './with-primary.js';

const MIGRATE_HELP = `
Needs DATABASE_URL, and REDIS_URL if the workers have it. Records SOURCE_SCHEMA, WEBHOOK_ALLOWED_HOSTS
and MAX_PENDING_PER_REQUESTER where they are set. Run it as the schema's owner, and config/roles.sql
after it. It is safe to repeat or interrupt, and safe beside running workers unless --dry-run says
otherwise. docs/upgrading.md has the steps of an upgrade.

Examples:
  l10n-export migrate --dry-run
  SOURCE_SCHEMA=app_export l10n-export migrate

Exit codes: 0 up to date; 1 a migration failed, or a source view is broken; 2 wrong usage or settings.`;

export function registerMigrate(program: Command): void {
  program
    .command('migrate')
    .description('bring the schema up to date')
    .option('--dry-run', 'say what would be done, and change nothing')
    .option('--wait <seconds>', 'how long to keep trying for a table that is in use', seconds, 60)
    .addHelpText('after', MIGRATE_HELP)
    .action(async ({ dryRun, wait }: { dryRun?: boolean; wait: number }) => {
      const { prepareSite } = await import('../operations/prepare-site.js');
      const names = await prepareSite(process.env, { dryRun, waitMs: wait * 1000, onProgress: console.log });
      if (!dryRun || names.length === 0) console.log('The schema is up to date.');
      if (dryRun) console.log('Nothing was changed.');
    });
}

const PAUSE_HELP = `
Applies to every worker, and lasts across restarts. Running exports finish, mail still goes out, pushes
are still imported, and new requests are accepted and wait. Needs DATABASE_URL, as the schema's owner.

Example:
  l10n-export pause && l10n-export status    # shows what is still running`;

export function registerPause(program: Command): void {
  program
    .command('pause')
    .description('start no more exports until "resume"')
    .addHelpText('after', PAUSE_HELP)
    .action(async () => {
      const { changed, queued, building } = await setPausedAndCount(true);
      const state = changed ? 'Paused.' : 'Already paused.';
      console.log(
        `${state} ${countOf(building, 'export')} still running, ${queued} waiting for "l10n-export resume".`,
      );
    });
  program
    .command('resume')
    .description('start exports again after "pause"')
    .addHelpText('after', "\nWorkers notice within SWEEP_SECONDS. Needs DATABASE_URL, as the schema's owner.")
    .action(async () => {
      const { changed, queued } = await setPausedAndCount(false);
      console.log(`${changed ? 'Resumed.' : 'Not paused.'} ${countOf(queued, 'export')} waiting.`);
    });
}

function setPausedAndCount(paused: boolean): Promise<{ changed: boolean; queued: number; building: number }> {
  return withPrimary(paused ? 'pause' : 'resume', async (primary) => {
    const { readBacklog } = await import('../operations/backlog.js');
    const changed = await setPaused(primary, paused);
    return { ...(await readBacklog(primary)), changed };
  });
}

const DOCTOR_HELP = `
Run it with a worker's environment, on a worker's machine. It checks the settings, the primary, grants,
each replica, the source views, the queue, the bucket, the mail server and the spool. It changes no
translation or request, and sends no mail unless asked. It leaves one row on the primary for the
replicas to show, and deletes the small objects that it puts in the bucket.

Examples:
  l10n-export doctor
  l10n-export doctor --mail-to me@example.org
  l10n-export doctor --json | jq '.findings[] | select(.status != "ok")'

Exit codes: 0 nothing failed, warnings or not; 1 a check failed; 2 wrong usage or settings.`;

interface DoctorFlags {
  json?: boolean;
  timeout: number;
  mailTo?: string;
}

export function registerDoctor(program: Command): void {
  program
    .command('doctor')
    .description('check all that a worker needs, and say how to fix what is wrong')
    .option('--json', 'print JSON')
    .option('--timeout <seconds>', 'how long to wait for each answer', seconds, 10)
    .option('--mail-to <address>', 'also send a real mail, which some servers refuse only once they have it')
    .addHelpText('after', DOCTOR_HELP)
    .action(async ({ json, timeout, mailTo }: DoctorFlags) => {
      const { describeDiagnosis, diagnose } = await import('../operations/doctor/doctor.js');
      const { WORKER_SETTINGS } = await import('../../workers/worker-settings.js');
      const diagnosis = await diagnose(process.env, {
        settings: WORKER_SETTINGS,
        timeoutSeconds: timeout,
        mailTo,
      });
      console.log(json ? JSON.stringify(diagnosis) : describeDiagnosis(diagnosis));
      const failures = diagnosis.findings.filter(({ status }) => status === 'failed');
      if (failures.length > 0) process.exitCode = failures.some(({ check }) => check === 'settings') ? 2 : 1;
    });
}
