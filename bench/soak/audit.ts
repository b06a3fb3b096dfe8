import { createHash } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import { ListMultipartUploadsCommand } from '@aws-sdk/client-s3';
import { manifestObjects } from './saved-runs.js';
import type { Mail, SoakSite } from './site.js';

/** By request id: how many messages the project `edited` had when the request was made. */
export type Requests = ReadonlyMap<string, number>;

export interface Audit {
  lost: string[];
  stale: string[];
  duplicatedResults: string[];
  duplicatedMails: number;
  downloads: number;
}

interface Row {
  id: string;
  state: string;
  project: string;
  email: string;
  sha256: string | null;
  error: string | null;
}

const MUST_FAIL = ['poison', 'broken'];

/** `checksums` has each project's first file. Unless it is edited, every other must be the same. */
async function faultIn(
  row: Row,
  mails: Mail[],
  checksums: Map<string, string>,
  onEdited: (messages: number) => void,
): Promise<string | null> {
  const state = MUST_FAIL.includes(row.project) ? 'failed' : 'done';
  if (row.state !== state) return `is ${row.state}, not ${state}. ${row.error ?? ''}`;
  const mail = mails.find(({ to }) => to === row.email);
  if (!mail) return 'has no mail';
  if (state === 'failed')
    return mails.some(({ to }) => to !== row.email) ? null : 'has no mail to the operator';
  const response = await fetch(/^http\S+$/m.exec(mail.text)?.[0] ?? '');
  const bytes = Buffer.from(await response.arrayBuffer());
  const sha256 = createHash('sha256').update(bytes).digest('hex');
  if (sha256 !== row.sha256 || !mail.text.includes(sha256))
    return `does not match its checksum (HTTP ${response.status})`;
  if (row.project === 'edited') {
    onEdited(bytes.toString().match(/^msgid "m/gm)?.length ?? 0);
    return null;
  }
  if (!checksums.has(row.project)) checksums.set(row.project, sha256);
  return checksums.get(row.project) === sha256 ? null : "differs from the project's other exports";
}

/** Follows every accepted request to its result, its mail and its download. */
export async function audit({ sql, mails, fleet }: SoakSite, requests: Requests): Promise<Audit> {
  const rows = await sql<Row>("SELECT *, spec -> 'projects' ->> 0 AS project FROM l10n_export.exports");
  const endings = fleet.events.filter(
    ({ event }) => event === 'export.finished' || event === 'export.failed',
  );
  const checksums = new Map<string, string>();
  const found: Audit = { lost: [], stale: [], duplicatedResults: [], duplicatedMails: 0, downloads: 0 };
  for (const [id, least] of requests) {
    const [row, ...others] = rows.filter((candidate) => candidate.id === id);
    const own = mails.filter(({ requestId }) => requestId === id);
    const onEdited = (messages: number): void => {
      if (messages < least)
        found.stale.push(`Export ${id} is stale: it has ${messages} messages of ${least}`);
    };
    const fault = row ? await faultIn(row, own, checksums, onEdited) : 'has vanished';
    if (fault) found.lost.push(`Export ${id} ${fault}`);
    else if (row?.state === 'done') found.downloads++;

    const recipients = new Set(own.map(({ to }) => to)).size;
    found.duplicatedMails += own.length - recipients;
    const twoStories = new Set(own.map(({ messageId, text }) => messageId + text)).size > recipients;
    if (others.length > 0 || twoStories || endings.filter(({ requestId }) => requestId === id).length > 1) {
      found.duplicatedResults.push(`Export ${id} ended more than once`);
    }
  }
  return found;
}

/** Objects that belong to no result or manifest, unfinished uploads and spool files. */
export async function leftovers(site: SoakSite): Promise<string[]> {
  const { stack, sql, spoolDir, storage } = site;
  const results = await sql<{ object_key: string }>('SELECT object_key FROM l10n_export.export_result');
  const kept = new Set([...results.map(({ object_key }) => object_key), ...(await manifestObjects(site))]);
  const objects = [...(await storage.list('')).keys()].filter((key) => !kept.has(key));
  const { Uploads = [] } = await storage.client.send(
    new ListMultipartUploadsCommand({ Bucket: stack.env.S3_BUCKET }),
  );
  return [...(await readdir(spoolDir)), ...objects, ...Uploads.map(({ Key }) => `${Key} (unfinished)`)];
}
