import type { Environment } from '../../settings/load.js';
import type { SettingName } from '../../settings/schema.js';
import { UsageError } from '../../support/errors.js';
import { oneLine } from '../../support/text.js';
import { withTimeLimit } from '../../support/time.js';
import { countOf } from '../../support/units.js';
import { bucketCheck } from './bucket.js';
import { type Check, type CheckContext, type Finding, failed, reason, skipped } from './check.js';
import { grantsCheck } from './grants.js';
import { mailCheck } from './mail.js';
import { primaryCheck } from './primary.js';
import { queueCheck } from './queue.js';
import { replicaCheck } from './replica.js';
import { separateSourcesCheck } from './separate-sources.js';
import { checkSettings, withShorterLimits } from './settings.js';
import { sourcesCheck } from './sources.js';
import { spoolCheck } from './spool.js';

const CHECKS = [
  primaryCheck,
  grantsCheck,
  replicaCheck,
  sourcesCheck,
  separateSourcesCheck,
  queueCheck,
  bucketCheck,
  mailCheck,
  spoolCheck,
];
/** Each call has its own time limit, and a whole check may take this many times that limit. */
const LIMITS_PER_CHECK = 4;

export interface Diagnosis {
  /** Whether nothing failed. */
  ok: boolean;
  findings: ({ check: string } & Finding)[];
}

export interface DoctorOptions {
  /** The settings that a worker reads. */
  settings: readonly SettingName[];
  timeoutSeconds: number;
  mailTo?: string;
}

/** Runs every check, side by side, whatever the others find. */
export async function diagnose(env: Environment, options: DoctorOptions): Promise<Diagnosis> {
  const { timeoutSeconds, mailTo } = options;
  const context = {
    env: withShorterLimits(env, timeoutSeconds),
    timeoutMs: timeoutSeconds * 1000,
    mailTo,
  };
  const named = (check: string, found: Finding[]): Diagnosis['findings'] =>
    found.map((finding) => ({ check, ...finding }));
  const results = await Promise.all(
    CHECKS.map(async (check) => named(check.name, await runCheck(check, context))),
  );
  const findings = [...named('settings', checkSettings(options.settings, env)), ...results.flat()];
  return { ok: findings.every(({ status }) => status !== 'failed'), findings };
}

async function runCheck(check: Check, context: CheckContext): Promise<Finding[]> {
  const findings: Finding[] = [];
  try {
    await withTimeLimit(LIMITS_PER_CHECK * context.timeoutMs, async () => {
      for await (const finding of check.run(context)) findings.push(finding);
    });
    return findings;
  } catch (error) {
    const last =
      error instanceof UsageError
        ? skipped('Its settings need attention first.')
        : failed(reason(error), check.fix);
    return [...findings, last];
  }
}

export function describeDiagnosis({ findings }: Diagnosis): string {
  const lines = findings.flatMap(({ check, status, message, fix }) => [
    `${(status === 'failed' ? 'FAILED' : status).padEnd(8)} ${check.padEnd(9)} ${oneLine(message)}`,
    ...(fix ? [`${''.padEnd(18)} Fix: ${oneLine(fix)}`] : []),
  ]);
  const count = (wanted: Finding['status']): number =>
    findings.filter(({ status }) => status === wanted).length;
  return [
    ...lines,
    '',
    `${countOf(count('failed'), 'failure')}, ${countOf(count('warning'), 'warning')}.`,
  ].join('\n');
}
