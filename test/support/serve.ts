import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect } from 'vitest';
import { freePort } from '../../src/embedded/ports.js';
import { createToken } from '../../src/requests/tokens.js';

/** Starts `serve`. With `publicPath`, its `env` holds the PUBLIC_URL that a worker needs too. */
export async function startServe(site, { flags = [], env = {}, publicPath = undefined } = {}) {
  const port = publicPath === undefined ? 0 : await freePort();
  const publicUrl = publicPath === undefined ? {} : { PUBLIC_URL: `http://127.0.0.1:${port}${publicPath}` };
  const process = site.spawn(['serve', '--port', String(port), ...flags], { env: { ...env, ...publicUrl } });
  const origin = `http://127.0.0.1:${(await process.waitForEvent('serve.started')).port}`;
  const document = await (await fetch(`${origin}/v1/openapi.json`)).json();
  const ajv = new Ajv2020({ strict: false, validateFormats: false }).addSchema(document, 'api');

  /** Every answer in these tests must be one that the OpenAPI document promises. */
  function expectDocumented(method, path, { status, headers, body }) {
    const pattern = Object.keys(document.paths).find((pattern) =>
      new RegExp(`^${pattern.replace(/\{\w+\}/g, '[^/]+')}$`).test(path.split('?')[0]),
    );
    const responses = document.paths[pattern]?.[method.toLowerCase()]?.responses;
    if (body === undefined) return expect(Object.keys(responses[status])).not.toContain('content');
    const mediaType = headers.get('content-type').split(';')[0];
    expect(mediaType).toBe(status < 400 ? 'application/json' : 'application/problem+json');
    const reference = responses
      ? responses[status]?.content[mediaType].schema.$ref
      : '#/components/schemas/Problem';
    expect(reference, `${status} of ${method} ${path} is documented`).toBeDefined();
    expect(ajv.validate(`api${reference}`, body), ajv.errorsText()).toBe(true);
  }

  function as(token) {
    async function send(method, path, body, headers) {
      const response = await fetch(origin + path, {
        method,
        redirect: 'manual',
        body: typeof body === 'object' && !Buffer.isBuffer(body) ? JSON.stringify(body) : body,
        headers: {
          ...(token && { authorization: `Bearer ${token}` }),
          ...(body !== undefined && { 'content-type': 'application/json' }),
          ...headers,
        },
      });
      const text = await response.text();
      const answer = {
        status: response.status,
        headers: response.headers,
        body: text ? JSON.parse(text) : undefined,
      };
      expectDocumented(method, path, answer);
      return answer;
    }
    return {
      token,
      send,
      get: (path, headers = {}) => send('GET', path, undefined, headers),
      post: (path, body = undefined, headers = {}) => send('POST', path, body, headers),
    };
  }
  return { process, origin, document, env: publicUrl, as };
}

let tokens = 0;

export function newToken(site, projects = null, write = true, mayImport = false) {
  const db = {
    query: async (sql, values) => ({ rowCount: (await site.sql(`${sql} RETURNING id`, values)).length }),
  };
  return createToken(db, `token-${++tokens}`, { projects, write, import: mayImport });
}

/** Catalogs with no messages: enough for a request to be accepted, and far quicker than an import. */
export async function addProjects(site, ...projects) {
  for (const project of projects) {
    await site.sql(
      `WITH r AS (INSERT INTO l10n_export.revision (state) VALUES ('live') RETURNING id)
       INSERT INTO l10n_export.catalog
         (project, component, domain, language, source_path, revision_id, digest, message_count, translated_count)
       SELECT $1, 'core', 'core', 'de', 'de.po', id, '', 0, 0 FROM r`,
      [project],
    );
  }
  await site.caughtUp();
}

export function linkIn(mail) {
  return /^http\S+$/m.exec(mail.text)[0];
}

export function header(mail, name) {
  return mail.headers.find(({ key }) => key === name)?.value;
}

export function outboxSettled(site) {
  const open = `SELECT FROM l10n_export.outbox WHERE state = 'pending' UNION ALL SELECT FROM l10n_export.export_request`;
  return expect.poll(() => site.sql(open)).toEqual([]);
}
