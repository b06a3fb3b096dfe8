import { expect, vi } from 'vitest';
import { sha256 } from '../support/exports.js';

export const json = (texts) => `${JSON.stringify(texts, null, 2)}\n`;

export const APP = {
  'locales/en.json': json({ open: 'Open', save: 'Save', hello: 'Hello, {{name}}' }),
  'locales/de.json': json({ open: 'Öffnen', hello: 'Hallo, {{name}}' }),
  'locales/fr.json': json({ open: 'Ouvrir' }),
};

export const declare = (files) =>
  Object.entries(files).map(([path, text]) => ({
    path,
    size: Buffer.byteLength(text),
    sha256: sha256(Buffer.from(text)),
  }));

/** Goes through a push over HTTP step by step, as the bearer of `api`'s token. */
export class Push {
  sent = [];

  static async begin(api, project, files, choices = {}) {
    const answer = await api.post('/v1/imports', { project, ...choices, files: declare(files) });
    expect(answer.status, answer.body.detail).toBe(201);
    return Object.assign(new Push(), {
      api,
      files,
      status: answer.body,
      path: `/v1/imports/${answer.body.id}`,
    });
  }

  put(hash, text) {
    const headers = { 'content-type': 'application/octet-stream' };
    return this.api.send('PUT', `${this.path}/files/${hash}`, Buffer.from(text), headers);
  }

  /** Uploads what is missing, and commits. */
  async commit() {
    for (const { path, sha256 } of declare(this.files).filter(({ sha256 }) =>
      this.status.missing.includes(sha256),
    )) {
      expect((await this.put(sha256, this.files[path])).status).toBe(204);
      this.sent.push(path);
    }
    this.status = (await this.api.post(`${this.path}/commit`)).body;
    return this;
  }

  /** Waits until a worker has ended the import or handed it back. */
  async settled() {
    const state = async () => {
      this.status = (await this.api.get(this.path)).body;
      return this.status.state;
    };
    await vi.waitUntil(async () => /done|failed|uploading/.test(await state()), {
      timeout: 60_000,
      interval: 100,
    });
    return this;
  }
}

export async function push(...request) {
  return (await (await Push.begin(...request)).commit()).settled();
}

/** A project's translations on the primary, as `{ 'de open': 'Öffnen' }`. */
export async function textsOf(site, project) {
  const rows = await site.sql(
    `SELECT language || ' ' || key AS name, msgstr[1] AS text FROM l10n_export.catalog JOIN l10n_export.message USING (revision_id)
     WHERE project = $1 AND msgstr[1] <> ''`,
    [project],
  );
  return Object.fromEntries(rows.map(({ name, text }) => [name, text]));
}
