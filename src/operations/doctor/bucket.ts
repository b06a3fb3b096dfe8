import { randomUUID } from 'node:crypto';
import type { Queryable } from '../../db/pool.js';
import { linkWarning } from '../../delivery/setup-warnings.js';
import { STORAGE_SETTINGS, Storage } from '../../delivery/storage.js';
import type { Receipt } from '../../delivery/stored-object.js';
import { loadSettings } from '../../settings/load.js';
import { fetchErrorMessage } from '../../support/errors.js';
import { countOf } from '../../support/units.js';
import { askPrimary, type Check, type Finding, failed, ok, reason, warning } from './check.js';

const FIX = 'Check S3_BUCKET, S3_ENDPOINT, AWS_REGION and the credentials, and that the bucket exists.';
const CONTENT = Buffer.from('Written by "l10n-export doctor", which deletes it at once.\n');
/** These errors come from wrong settings, so advice about permissions would mislead. */
const WRONG_SETTINGS = /NoSuchBucket|InvalidAccessKeyId|SignatureDoesNotMatch/;

function allow(actions: string): string {
  return `${FIX} The credentials need ${actions}.`;
}

export const bucketCheck: Check = {
  name: 'bucket',
  fix: FIX,
  async *run({ env, timeoutMs }) {
    const settings = loadSettings([...STORAGE_SETTINGS, 'PUBLIC_URL', 'LINK_DAYS', 'REUSE_ARCHIVES'], env);
    const storage = new Storage({ ...settings, S3_PUBLIC_ENDPOINT: undefined });
    const forRecipients = settings.S3_PUBLIC_ENDPOINT ? new Storage(settings) : null;
    const folder = storage.folderOf('doctor', randomUUID());
    const key = `${folder}probe.txt`;
    const undeleted = askPrimary(env, readUndeleted);
    try {
      // Deleting is tried first, so that nothing is put where it could not be taken away again.
      const refusal = await failureOf(storage.remove(key), 'Deleting', allow('s3:DeleteObject'));
      if (refusal) {
        yield refusal;
        return;
      }
      const findings = await putAndGet(storage, forRecipients, key, timeoutMs, settings.LINK_DAYS).catch(
        (error: unknown) => [failed(reason(error), FIX)],
      );
      if (settings.REUSE_ARCHIVES && findings.every(({ status }) => status !== 'failed'))
        findings.push(...(await copyProblem(storage, key)));
      if (findings.every(({ status }) => status !== 'failed')) findings.push(...(await pushProblem(storage)));
      // The key is deleted even after a failed put, since only the answer may have been lost.
      const left = await failureOf(storage.remove(key), `Deleting ${key}`, 'Delete it by hand.');
      const listing = await failureOf(
        storage.clearFolder(folder),
        'Listing',
        allow('s3:ListBucket and s3:ListBucketMultipartUploads'),
      );
      yield* findings;
      const cleanupFailure = left ?? listing;
      if (cleanupFailure) yield cleanupFailure;
      else if (findings.every(({ status }) => status !== 'failed'))
        yield await abandonUpload(storage, folder);
      const short = await linkWarning(storage, settings);
      if (short) yield warning(short.message, short.fix);
      yield* (await undeleted) ?? [];
    } finally {
      storage.close();
      forRecipients?.close();
      await undeleted;
    }
  },
};

async function copyProblem(storage: Storage, key: string): Promise<Finding[]> {
  const target = { key: `${key}.copy`, fileName: 'probe.txt', contentType: 'text/plain' };
  try {
    await storage.copy({ key, size: CONTENT.length }, target);
    return [];
  } catch (error) {
    return [
      warning(
        `The store does not copy objects, so every export is built, however often it is asked for: ${reason(error)}`,
        'Allow s3:GetObject and s3:PutObject on S3_PREFIX, or set REUSE_ARCHIVES=false.',
      ),
    ];
  } finally {
    await storage.remove(target.key).catch(() => {});
  }
}

/** A policy that was written for exports alone may leave out the folder of pushed files. */
async function pushProblem(storage: Storage): Promise<Finding[]> {
  const id = `doctor-${randomUUID()}`;
  const roundTrip = async (): Promise<void> => {
    await storage.remove(storage.uploadKey(id));
    try {
      await storage.putUpload(id, CONTENT);
      if (!(await storage.getUpload(id))?.equals(CONTENT))
        throw new Error('it was not read back as it was put');
    } finally {
      await storage.remove(storage.uploadKey(id));
    }
  };
  const fix = allow(`s3:PutObject, s3:GetObject and s3:DeleteObject on ${storage.uploadKey('*')}`);
  const failure = await failureOf(roundTrip(), 'Keeping a pushed file', fix);
  return failure ? [failure] : [];
}

/** Leaves an upload in parts as a worker that dies does, and clears it as upkeep does. */
async function abandonUpload(storage: Storage, folder: string): Promise<Finding> {
  const key = `${folder}parts.txt`;
  try {
    const id = await storage.parts.begin({ key, fileName: 'parts.txt', contentType: 'text/plain' });
    const found = await storage.clearFolder(folder);
    if (found > 0 || id === undefined) return ok('Deleting, listing and aborting an unfinished upload work.');
    await storage.parts.abort(key, id);
    return warning(
      'The store does not list unfinished uploads, so the parts that a crashed worker leaves will stay.',
      'Give the bucket a lifecycle rule that aborts them, such as config/bucket-lifecycle.json.',
    );
  } catch (error) {
    return failed(
      `Beginning and aborting an upload in parts failed: ${reason(error)}`,
      allow('s3:PutObject and s3:AbortMultipartUpload'),
    );
  } finally {
    await storage.parts.removePointer(key).catch(() => {});
  }
}

/** A lock or a policy may cover old objects and not the new one that doctor tries. */
async function readUndeleted(primary: Queryable): Promise<Finding[]> {
  const { rows } = await primary.query<{ count: number; key: string; error: string }>(
    `SELECT count(*) OVER ()::integer AS count, object_key AS key, delete_error AS error FROM l10n_export.export_result
     WHERE object_key IS NOT NULL AND object_deleted_at IS NULL AND expires_at <= now() AND delete_error IS NOT NULL
     ORDER BY expires_at LIMIT 1`,
  );
  return rows.map(({ count, key, error }) =>
    failed(
      `Workers could not delete ${countOf(count, 'expired archive')}, first ${key}: ${error}`,
      'Lift the lock or policy that keeps it. Workers try again within about an hour, which clears this.',
    ),
  );
}

function* describeReceipt({ versioned, deletedAt }: Receipt, linkDays: number): Generator<Finding> {
  if (deletedAt && deletedAt.getTime() < Date.now() + linkDays * 86_400_000) {
    yield failed(
      `A lifecycle rule would delete a new archive on ${deletedAt.toISOString().slice(0, 10)}, while its link is still promised.`,
      `Make the rule's days more than LINK_DAYS, which is ${linkDays}.`,
    );
  }
  if (versioned) {
    yield warning(
      'The bucket keeps versions, so an expired or revoked archive is only hidden, and is still stored.',
      'Suspend versioning, or make sure that a rule expires noncurrent versions, as config/bucket-lifecycle.json does.',
    );
  }
}

function failureOf(call: Promise<unknown>, what: string, fix: string): Promise<Finding | null> {
  return call.then(
    () => null,
    (error: unknown) =>
      failed(`${what} failed: ${reason(error)}`, WRONG_SETTINGS.test(reason(error)) ? FIX : fix),
  );
}

async function putAndGet(
  storage: Storage,
  forRecipients: Storage | null,
  key: string,
  timeoutMs: number,
  linkDays: number,
): Promise<Finding[]> {
  const body = {
    size: CONTENT.length,
    readInto: async (buffer: Buffer, start: number): Promise<void> => void CONTENT.copy(buffer, 0, start),
  };
  const upload = storage.upload({ key, fileName: 'probe.txt', contentType: 'text/plain', body });
  const refusal = await failureOf(upload, 'Putting an object', allow('s3:PutObject'));
  if (refusal) return [refusal];

  const { url } = await storage.sign(key, 60);
  const [signed, unsigned, outside] = await Promise.all([
    fetchProblem(url, timeoutMs),
    fetchProblem(url.replace(/\?.*/, ''), timeoutMs),
    forRecipients?.sign(key, 60).then((link) => fetchProblem(link.url, timeoutMs)),
  ]);
  const findings = [
    signed
      ? failed(
          `A signed link to a new object does not work: ${signed}.`,
          `${allow('s3:GetObject')} This machine's clock must be right too.`,
        )
      : ok('An object was put, and read back through a signed link.'),
    unsigned
      ? ok(`A link with no signature does not work: ${unsigned}.`)
      : warning(
          'The bucket is public: a link works without its signature.',
          "Block public access, or take anonymous reads out of the bucket's policy.",
        ),
    ...describeReceipt(await upload, linkDays),
  ];
  if (outside) {
    findings.push(
      warning(
        `A link to S3_PUBLIC_ENDPOINT does not work from here: ${outside}.`,
        'Make sure that it works for recipients.',
      ),
    );
  }
  return findings;
}

/** Why the link does not give the object, or `null` if it does. */
async function fetchProblem(url: string, timeoutMs: number): Promise<string | null> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(timeoutMs), redirect: 'manual' });
    const bytes = Buffer.from(await response.arrayBuffer());
    if (!response.ok) return `the answer is ${response.status}`;
    return bytes.equals(CONTENT) ? null : 'it gives other bytes';
  } catch (error) {
    return reason(fetchErrorMessage(error));
  }
}
