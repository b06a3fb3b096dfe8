import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { APP, json, push, textsOf } from '../importing/support.js';
import { lacksBrowser, launchBrowser } from '../support/browser.js';
import { QUICK, run } from '../support/exports.js';
import { newToken, startServe } from '../support/serve.js';
import { createSite } from '../support/site.js';
import { expectAccessible, Visitor } from './support.js';

let site;
let server;
let api;

beforeAll(async () => {
  site = await createSite();
  [server] = await Promise.all([startServe(site), site.startWorker(QUICK)]);
  api = server.as(await newToken(site, ['app'], false, true));
  await push(api, 'app', APP);
  await site.caughtUp();
});
afterAll(() => site.close());

async function handOut(format, language) {
  const output = join(site.dir, `${language}.${format}`);
  await run(site, [
    'export',
    '--project',
    'app',
    '--format',
    format,
    '--language',
    language,
    '--output',
    output,
  ]);
  return readFileSync(output);
}

describe.skipIf(lacksBrowser())('in Chromium', () => {
  it('shows what a dropped file would change and what is held back, and changes it once that is confirmed', async () => {
    const returned = String(await handOut('xliff', 'de'))
      .replace('>Öffnen<', '>&lt;b&gt;Auf&lt;/b&gt;<')
      .replace('Hallo, ', 'Servus, ');
    await push(api, 'app', {
      ...APP,
      'locales/de.json': json({ open: 'Aufmachen', hello: 'Hallo, {{name}}' }),
    });
    const before = await textsOf(site, 'app');

    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    await page.goto(`${server.origin}/upload`);
    await page.getByLabel('Token').fill(api.token);
    await page.getByRole('button', { name: 'Sign in' }).click();
    await page.getByLabel('Translated file').waitFor();
    await page.waitForLoadState();
    await expectAccessible(page, 'upload');
    const dataTransfer = await page.evaluateHandle((text) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], 'Übersetzung (1).xlf'));
      return transfer;
    }, returned);
    await page.dispatchEvent('main', 'drop', { dataTransfer });

    await page.getByRole('heading', { name: '1 translation would change' }).waitFor();
    const held = await page.locator('section', { hasText: 'Someone has changed' }).innerText();
    expect(held).toMatch(/Held back.*open.*Aufmachen.*<b>Auf<\/b>/s);
    await expectAccessible(page, 'upload-preview');
    expect(await textsOf(site, 'app')).toEqual(before);

    await page.getByRole('button', { name: 'Confirm these changes' }).click();
    await page.getByRole('heading', { name: '1 translation changed' }).waitFor();
    expect(await textsOf(site, 'app')).toEqual({ ...before, 'de hello': 'Servus, {{name}}' });
    expect(faults).toEqual([]);
  });
});

describe('without scripts', () => {
  function send(visitor, name, bytes, fields = {}) {
    const body = new FormData();
    for (const [field, value] of Object.entries({ csrf: visitor.csrf, place: '["app","main"]', ...fields }))
      body.set(field, value);
    body.set('file', new Blob([bytes]), name);
    return visitor.send('/upload', { method: 'POST', body });
  }

  it('takes a workbook, and says what is wrong with a damaged one', async () => {
    const visitor = new Visitor(server.origin);
    await visitor.signIn(api.token);
    const workbook = await handOut('xlsx', 'fr');
    const [whole, damaged] = [
      await send(visitor, 'fr.xlsx', workbook),
      await send(visitor, 'fr.xlsx', workbook.subarray(0, 500)),
    ];
    const text = ({ location }) =>
      expect.poll(async () => (await visitor.send(location)).text, { timeout: 30_000 });
    await text(whole).toMatch(/Nothing would change.*French/s);
    await text(damaged).toMatch(/Nothing was changed.*What is wrong.*fr\.xlsx/s);
    expect((await visitor.post(`${damaged.location}/confirm`)).status).toBe(409);
    const confirm = async () => (await visitor.post(`${whole.location}/confirm`)).location;
    expect(await confirm()).toBe(await confirm());
  });

  it('refuses a token without the right, a foreign form, another project and other kinds of file', async () => {
    const [writer, sender] = [new Visitor(server.origin), new Visitor(server.origin)];
    await writer.signIn(await newToken(site));
    await sender.signIn(api.token);
    expect((await writer.send('/upload')).status).toBe(403);
    expect((await writer.send('/')).text).not.toContain('/upload"');
    expect((await send(writer, 'de.xlf', 'x')).status).toBe(403);
    expect((await send(sender, 'de.xlf', 'x', { csrf: 'other' })).status).toBe(403);
    expect((await send(sender, 'de.xlf', 'x', { place: '["other","main"]' })).text).toContain(
      'There is no project',
    );
    expect(await send(sender, 'de.docx', 'x')).toMatchObject({
      status: 422,
      text: expect.stringContaining('is not one of'),
    });
  });
});
