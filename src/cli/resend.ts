import { type Command, InvalidArgumentError } from 'commander';
import type { ResendFilter, Resent } from '../delivery/resend.js';
import { countOf } from '../support/units.js';
import { choice } from './flags.js';
import { withPrimary } from './with-primary.js';

const HELP = `
A notice is refused when its recipient's address is wrong, and abandoned after MAX_AGE_HOURS of tries.
This puts such notices back in the outbox, where a running worker finds them. Nothing is built again.
One whose archive has expired or was revoked, or whose recipient has unsubscribed, is left and counted.
The number queued is printed alone on standard output. Needs DATABASE_URL, as the schema's owner.

Examples:
  l10n-export resend --dry-run
  l10n-export resend --since 2026-03-01 --error "not verified"
  l10n-export resend 42 43

Exit codes: 0 done, even if nothing matched; 1 no such export; 2 wrong usage or settings.`;

type Flags = Omit<ResendFilter, 'ids'> & { dryRun?: boolean; json?: boolean };

export function registerResend(program: Command): void {
  program
    .command('resend')
    .description('send mail and webhooks that were given up again')
    .argument('[ids...]', 'only the notices of these exports')
    .addOption(choice('--state <state>', 'only those given up in this way', ['refused', 'abandoned']))
    .addOption(choice('--channel <channel>', 'only mail, or only webhooks', ['mail', 'webhook']))
    .option('--recipient <address>', "only those to this address, or this webhook's URL")
    .option('--project <name>', 'only those of exports that hold this project')
    .option('--since <time>', 'only those of exports that ended since this ISO 8601 date or time', parseTime)
    .option('--error <text>', 'only those whose last error holds this text')
    .option('--dry-run', 'count, and change nothing')
    .option('--json', 'print JSON')
    .addHelpText('after', HELP)
    .action(resend);
}

/** A time without an offset is taken as UTC. */
function parseTime(text: string): Date {
  const [, day, time, offset] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:[\d:.]+)(Z|[+-]\d\d:?\d\d)?)?$/.exec(text) ?? [];
  const date = new Date(`${day}T${time ?? '00:00'}${offset ?? 'Z'}`);
  if (!day || Number.isNaN(date.getTime()) || !new Date(day).toISOString().startsWith(day))
    throw new InvalidArgumentError('Give a date such as 2026-03-01, or a time such as 2026-03-01T14:00Z.');
  return date;
}

async function resend(ids: string[], { dryRun = false, json, ...filter }: Flags): Promise<void> {
  const [{ resendNotices }, { exportStatus }] = await Promise.all([
    import('../delivery/resend.js'),
    import('../requests/status.js'),
  ]);
  const resent = await withPrimary('resend', async (primary) => {
    for (const id of ids) await exportStatus(primary, id);
    return resendNotices(primary, { ...filter, ids: ids.length > 0 ? ids : undefined }, dryRun);
  });
  if (json) return console.log(JSON.stringify({ ...resent, dryRun }));
  console.log(String(resent.mail + resent.webhooks));
  console.error(describe(resent, dryRun));
}

function describe({ mail, webhooks, expired, withdrawn }: Resent, dryRun: boolean): string {
  return [
    `${dryRun ? 'Would queue' : 'Queued'} ${countOf(mail, 'mail')} and ${countOf(webhooks, 'webhook')} again.`,
    expired > 0 && `Left ${expired} whose archive has expired: "l10n-export retry ID" builds it anew.`,
    withdrawn > 0 && `Left ${withdrawn} whose link was revoked or whose recipient has unsubscribed.`,
  ]
    .filter(Boolean)
    .join('\n');
}
