import { afterAll, beforeAll, expect, it } from 'vitest';
import { importTree, QUICK } from '../support/exports.js';
import { newToken, startServe } from '../support/serve.js';
import { createSite } from '../support/site.js';
import { Visitor } from './support.js';

let site;
let serve;
let token;
let visitor;

beforeAll(async () => {
  site = await createSite();
  await importTree(site, 'ferry', {
    'locales/en/home.json': '{"hello": "Welcome aboard"}',
    'locales/en/fares.json': '{"total": "Your fare is due"}',
    'locales/de/home.json': '{"hello": "Willkommen"}',
    'locales/nl/home.json': '{"hello": "Welkom"}',
    'locales/nl/fares.json': '{"total": "Te betalen"}',
  });
  [serve, token] = await Promise.all([startServe(site), newToken(site), site.startWorker(QUICK)]);
  visitor = new Visitor(serve.origin);
  await visitor.signIn(token);
});
afterAll(() => site?.close());

const asText = (page) => page.replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' ');
const FORM = { project: 'ferry', format: 'xlsx', only: 'unfinished' };

async function finishedPage(fields) {
  const { location } = await visitor.post('/ask', { ...FORM, ...fields });
  await expect.poll(async () => (await visitor.send(location)).text).toContain('data-state="done"');
  return asText((await visitor.send(location)).text);
}

it('counts missing files in the bars, and bundles a table unless told otherwise', async () => {
  expect(asText((await visitor.send('/ask?project=ferry')).text)).toMatch(/Dutch nl 100%.*German de 50%/);
  const preview = async (fields) => asText((await visitor.post('/ask/paths', { ...FORM, ...fields })).text);
  expect(await preview({ newLanguages: 'is' })).toMatch(
    /1 file ferry-is\.xlsx .*--only unfinished .*--bundle language/,
  );
  expect(await preview({ languages: 'de', bundle: 'none' })).toContain(
    'locales/de/fares.xlsx locales/de/home.xlsx',
  );
  expect(await preview({ format: 'po' })).not.toContain('--bundle');
});

it("shows each language's messages and words, or that there is nothing to translate", async () => {
  expect(await finishedPage({})).toMatch(/Download .*German de 1 4 Dutch nl Nothing to translate/);
  const done = await finishedPage({ languages: 'nl' });
  expect(done).toContain('There is nothing to translate.');
  expect(done).not.toContain('Download');
});

it('takes a list of states over HTTP', async () => {
  const post = (only) =>
    fetch(`${serve.origin}/v1/exports`, {
      method: 'POST',
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      body: JSON.stringify({ project: 'ferry', only }),
    }).then((response) => response.json());
  expect((await post(['fuzzy', 'UNTRANSLATED'])).spec.only).toBe('untranslated,fuzzy');
  for (const wrong of ['lost', ['lost'], 'fuzzy,lost'])
    expect(await post(wrong)).toMatchObject({ status: 422, field: 'only' });
});
