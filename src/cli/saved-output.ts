// How the `saved` commands print a saved export.
import type { Publication, SavedExport } from '../requests/saved.js';
import { oneLine } from '../support/text.js';
import { columns, shortTime } from './terminal.js';

/** The database knows the address that `serve` last recorded, and PUBLIC_URL says it even before `serve` has run. */
export async function withOwnUrl(saved: SavedExport): Promise<SavedExport> {
  if (saved.publicUrl === null) return saved;
  const [{ loadSettings }, { publicLink }] = await Promise.all([
    import('../settings/load.js'),
    import('../delivery/link.js'),
  ]);
  const { PUBLIC_URL } = loadSettings(['PUBLIC_URL']);
  if (PUBLIC_URL)
    return { ...saved, publicUrl: publicLink(PUBLIC_URL, ...saved.publicUrl.split('/').slice(-2)) };
  if (saved.publicUrl.startsWith('/'))
    console.error(
      'The public address is a path on "l10n-export serve". Start that, or set PUBLIC_URL, to see all of it.',
    );
  return saved;
}

export async function print(stored: SavedExport, { json }: { json?: boolean }): Promise<void> {
  const saved = await withOwnUrl(stored);
  console.log(json ? JSON.stringify(saved) : describeSaved(saved));
}

function scheduleOf({ cron, timeZone }: SavedExport): string | null {
  return cron && `${cron} (${timeZone})`;
}

function describeLive({ liveAt, isRolledBack, error }: Publication): (string | null)[] {
  const version = isRolledBack
    ? 'the previous version, until the files next change'
    : 'the latest good version';
  return [
    liveAt ? `since ${shortTime(liveAt)}: ${version}` : 'nothing until a worker has built it',
    error && `The last run failed. ${error}`,
  ];
}

function describeSaved(saved: SavedExport): string {
  const { spec, lastRun } = saved;
  const { projects, series, components, languages, format, ...others } = saved.options;
  const options = Object.entries(others).map(([name, value]) => `${name}=${value}`);
  const rows: [label: string, lines: (string | null)[]][] = [
    ['Name', [saved.name]],
    ['Description', saved.description ? saved.description.split('\n') : []],
    ['Export', [`${spec.projects.join(', ')} (${spec.series}) as ${spec.format}`]],
    ['Components', [spec.components.join(', ') || null]],
    ['Languages', [spec.languages.join(', ') || null]],
    ['Options', [options.join(' ') || null]],
    ['Mail', saved.emails],
    ['Webhook', [saved.webhook]],
    ['Schedule', [scheduleOf(saved)]],
    ['Next run', [saved.nextRunAt && shortTime(saved.nextRunAt)]],
    ['Last run', [lastRun && `${shortTime(lastRun.finishedAt)}, export ${lastRun.id}: ${lastRun.state}`]],
    ['Public URL', [saved.publicUrl]],
    ['Live', saved.published ? describeLive(saved.published) : []],
    ['Version', [String(saved.version)]],
  ];
  return rows
    .flatMap(([label, lines]) =>
      lines.flatMap((line, at) =>
        line === null ? [] : `${(at ? '' : label).padEnd(11)} ${oneLine(line)}`.trimEnd(),
      ),
    )
    .join('\n');
}

export function listOfSaved(all: readonly SavedExport[]): string {
  const rows = all.map((saved) => [
    saved.name,
    saved.spec.projects.join(','),
    saved.spec.format,
    String(saved.emails.length + (saved.webhook ? 1 : 0)),
    scheduleOf(saved) ?? '-',
    shortTime(saved.nextRunAt),
    saved.lastRun ? `${shortTime(saved.lastRun.finishedAt)} ${saved.lastRun.state}` : '-',
  ]);
  return columns([['NAME', 'PROJECT', 'FORMAT', 'RECIPIENTS', 'SCHEDULE', 'NEXT RUN', 'LAST RUN'], ...rows]);
}
