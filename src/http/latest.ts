import { z } from 'zod';
import { exportDetails } from '../operations/as-token.js';
import { latestOf } from '../requests/saved-latest.js';
import { type Operation, operation } from './operation.js';
import { Problem } from './problem.js';
import { signatureSeconds } from './recipients.js';
import { LatestArchive, LatestPending, LatestQuery, savedName } from './saved-schemas.js';

const LONGEST_PAUSE_SECONDS = 10;
const ETAG = { ETag: "The archive's SHA-256." };

export const LATEST: Operation = operation({
  id: 'getLatestArchive',
  method: 'get',
  path: '/saved/{name}/latest',
  summary: "Get a saved export's archive, with every edit committed before the call",
  query: LatestQuery,
  headers: { 'If-None-Match': 'The ETag of the archive that you have.' },
  answer: z.union([LatestArchive, LatestPending, z.null()]),
  replies: {
    202: {
      description: 'It is being built',
      headers: { Location: 'Where to ask again.', 'Retry-After': 'When, in seconds.' },
      body: LatestPending,
    },
    302: {
      description: 'The archive is in the store',
      headers: { Location: 'Signed for a few minutes. Send it no token.', ...ETAG },
      body: LatestArchive,
    },
    304: { description: 'The archive that you have is current', headers: ETAG, body: null },
  },
  problems: ['not-found', 'invalid', 'unknown', 'conflict', 'export-failed', 'pending-limit'],
  async run(call) {
    const { subject, grant, query } = call;
    const tags = (call.header('If-None-Match') ?? '')
      .split(',')
      .map((tag) => tag.trim().replace(/^W\/|"/g, ''));
    const has = (sha256: string): boolean => tags.includes(sha256) || tags.includes('*');
    const latest = await latestOf(call, { name: savedName(call), grant, build: query.build, has });
    if (latest.state === 'failed')
      throw new Problem('export-failed', `Export ${latest.id} failed. ${latest.error}`);

    if (latest.state === 'pending') {
      const { id, state, position, estimatedWaitSeconds, progress, createdAt } = await exportDetails(
        call,
        latest.id,
      );
      // The longer it has taken, the less a moment more matters.
      const seconds = Math.ceil((Date.now() - Date.parse(createdAt)) / 10_000);
      const again = new URLSearchParams({
        ...(query.project && { project: query.project }),
        build: latest.build,
      });
      call.reply(202, {
        Location: `${call.basePath}/v1/saved/${encodeURIComponent(subject)}/latest?${again}`,
        'Retry-After': String(Math.min(Math.max(seconds, 1), LONGEST_PAUSE_SECONDS)),
      });
      return { id, build: latest.build, state, position, estimatedWaitSeconds, progress };
    }

    const { id, key, secondsLeft, fileName, contentType, path, size, sha256, warnings } = latest.archive;
    if (latest.state === 'unchanged') {
      call.reply(304, { ETag: `"${sha256}"` });
      return null;
    }
    const { url } = await call.sign(key, signatureSeconds(secondsLeft));
    call.reply(302, { ETag: `"${sha256}"`, Location: url });
    return { id, url, fileName, contentType, path, size, sha256, warnings };
  },
});
