import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { SMTPServer } from 'smtp-server';
import { describe, expect, it, onTestFinished } from 'vitest';
import { freePort } from '../../src/embedded/ports.js';
import { findings, sitesPerTest } from './support.js';

const open = sitesPerTest();

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

describe('the bucket', () => {
  /** A store that keeps objects in a map, and refuses the requests that `refuses` picks. */
  async function store(refuses) {
    const objects = new Map();
    const server = createServer(async (request, response) => {
      const { pathname, search } = new URL(request.url, 'http://127.0.0.1');
      const signed = Boolean(request.headers.authorization) || search.includes('X-Amz-Signature');
      const action = /\.txt$|\/pushed\//.test(pathname) ? request.method : 'LIST';
      const body = Buffer.concat(await request.toArray());
      if (!signed || action === refuses)
        return response.writeHead(403).end('<Error><Code>AccessDenied</Code><Message>No</Message></Error>');
      if (action === 'PUT') objects.set(pathname, body);
      if (action === 'DELETE') objects.delete(pathname);
      response.end({ GET: objects.get(pathname), LIST: '<ListBucketResult></ListBucketResult>' }[action]);
    });
    return { objects, env: { S3_ENDPOINT: `http://127.0.0.1:${await listening(server)}` } };
  }

  it('is told private, has each missing right named, and is left empty', async () => {
    const site = await open();
    const expected = {
      nothing: /^ok: .*\nok: A link with no signature does not work: the answer is 403.\nok: .*$/,
      PUT: /^failed: Putting.*AccessDenied.*s3:PutObject/,
      GET: /^failed: A signed link.*403.*s3:GetObject/,
      DELETE: /^failed: Deleting.*s3:DeleteObject/,
      LIST: /^failed: Listing.*s3:ListBucket/m,
    };
    for (const [refused, pattern] of Object.entries(expected)) {
      const { objects, env } = await store(refused);
      expect(await findings(site, 'bucket', env)).toMatch(pattern);
      expect(objects.size).toBe(0);
    }
  });

  it('is found missing, closed to these keys, or out of reach at its public address', async () => {
    const site = await open();
    expect(await findings(site, 'bucket', { S3_BUCKET: 'no-such-bucket' })).toMatch(
      /^failed: .*NoSuchBucket.*the bucket exists\.$/,
    );
    expect(await findings(site, 'bucket', { AWS_SECRET_ACCESS_KEY: 'wrong' })).toMatch(
      /^failed: .*SignatureDoesNotMatch/,
    );
    const outside = { S3_PUBLIC_ENDPOINT: `http://127.0.0.1:${await freePort()}` };
    expect(await findings(site, 'bucket', outside)).toMatch(
      /^warning: A link to S3_PUBLIC_ENDPOINT.*ECONNREFUSED/m,
    );
    expect(await site.objects()).toEqual([]);
  });
});

it('tries the SMTP login, and sends a real mail only when asked', async () => {
  const site = await open();
  const server = new SMTPServer({
    allowInsecureAuth: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    onAuth: ({ password }, _session, done) =>
      password === 'right@pass' ? done(null, { user: 'me' }) : done(new Error('No')),
  }).on('error', () => {});
  const host = `127.0.0.1:${await listening(server.server)}`;
  const mailTo = 'me@example.org';
  expect(await findings(site, 'mail', { SMTP_URL: `smtp://me:right%40pass@${host}` })).toMatch(
    /^ok: .*accepts the login/,
  );
  expect(await findings(site, 'mail', { SMTP_URL: `smtp://me:wrong@${host}` })).toMatch(
    /^failed: .*refuses the login.*535/,
  );
  expect(await findings(site, 'mail', { SMTP_URL: `smtp://${host}` }, { mailTo })).toMatch(
    /^failed: It refused a mail.*530/m,
  );
  expect(await findings(site, 'mail', {}, { mailTo })).toMatch(/^ok: It accepted a mail/m);
  expect(site.mails().map(({ envelope }) => envelope.to)).toEqual([[mailTo]]);
});

it('finds a spool that cannot be written, or has no room for the largest recent export', async () => {
  const site = await open();
  writeFileSync(join(site.dir, 'file'), '');
  expect(await findings(site, 'spool', { SPOOL_DIR: join(site.dir, 'file/spool') })).toMatch(
    /^failed: .*ENOTDIR.*Fix: Set SPOOL_DIR/,
  );
  await site.sql(`INSERT INTO l10n_export.export_result (id, spec, created_at, outcome, object_key, size)
    VALUES (1, '{}', now(), 'done', 'key', 9e17)`);
  expect(await findings(site, 'spool')).toMatch(/^failed: .*free.*The largest recent export has 900000.0 TB/);
});
