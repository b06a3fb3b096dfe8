import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { lacksBrowser, launchBrowser } from '../support/browser.js';
import { doomedExport, QUICK, run, SAMPLE, sha256, submit, unpack } from '../support/exports.js';
import { newToken, startServe } from '../support/serve.js';
import { createSite } from '../support/site.js';
import { expectAccessible, OPERATOR_TOKEN, openPage, signIn, tabTo } from './support.js';

describe.skipIf(lacksBrowser())('in Chromium', () => {
  let site;
  let origin;
  let browser;
  let token;

  beforeAll(async () => {
    [site, browser] = await Promise.all([createSite(), launchBrowser()]);
    await run(site, ['import', SAMPLE, '--project', 'app']);
    // 200 languages and 2,000 components.
    await site.sql(`WITH r AS (INSERT INTO l10n_export.revision (state) SELECT 'live' FROM generate_series(1, 2000) RETURNING id)
      INSERT INTO l10n_export.catalog (project, component, domain, language, source_path, revision_id, digest, message_count, translated_count)
      SELECT 'large', 'part-' || id, 'part-' || id, ('{de,fr,es,pt,ar,zh,ru,it,nl,sv}'::text[])[1 + id % 10] || '_' ||
        ('{AT,BE,BR,CA,CH,DE,DK,EG,ES,FI,FR,GB,IN,IT,MX,NL,PT,SE,TW,US}'::text[])[1 + id / 10 % 20], id || '/x.po', id, '', 100, id * 37 % 101 FROM r`);
    token = await newToken(site);
    await site.caughtUp();
    ({ origin } = await startServe(site, { env: { OPERATOR_TOKEN } }));
    await site.startWorker(QUICK);
  });
  afterAll(() => Promise.all([browser.close(), site.close()]));

  const pause = (paused) => site.sql('UPDATE l10n_export.site SET paused = $1', [paused]);

  const open = (path, options) => openPage(browser, origin + path, options);
  const signedIn = async (path, options = {}, secret = token) => signIn(await open(path, options), secret);

  it('goes from signing in to the downloaded file by keyboard alone', async () => {
    await pause(true);
    const page = await open('/');
    const use = async (target, key = 'Enter') => {
      await tabTo(page, target);
      await page.keyboard.press(key);
    };
    await expectAccessible(page, 'sign-in');
    await tabTo(page, page.getByLabel('Token'));
    await page.keyboard.insertText(token);
    await page.keyboard.press('Enter');
    await page.getByRole('heading', { name: 'Choose a project' }).waitFor();
    await expectAccessible(page, 'projects');
    await use(page.getByRole('link', { name: 'app main' }));
    await use(page.getByRole('checkbox', { name: /^German/ }), 'Space');
    await use(page.getByRole('checkbox', { name: /^Polish/ }), 'Space');
    await use(page.getByRole('radio', { name: /^po / }), 'ArrowDown');
    await expect
      .poll(() => page.locator('.command').textContent())
      .toBe(
        'l10n-export request --project app --language de --language pl --format mo --placeholders native',
      );
    const promised = await page.locator('.paths li').allTextContents();
    await expectAccessible(page, 'ask');
    await use(page.getByRole('button', { name: 'Export', exact: true }));

    await page.getByText('Next in the queue.').waitFor();
    await pause(false);
    const downloading = page.waitForEvent('download');
    await use(page.getByRole('link', { name: /^Download/ }));
    const bytes = readFileSync(await (await downloading).path());
    expect(Object.keys(unpack(site, bytes))).toEqual(promised);
    expect(promised).toHaveLength(2);
    expect(await page.locator('main').textContent()).toContain(sha256(bytes));
    await expectAccessible(page, 'follow');
    await page.goto(`${origin}/follow`);
    await expectAccessible(page, 'exports');
  });

  it('previews, refuses at the field, cancels, retries, saves and runs without JavaScript', async () => {
    await pause(true);
    const page = await signedIn('/ask?project=app', { javaScriptEnabled: false });
    const press = (name) => page.getByRole('button', { name, exact: true }).click();
    await page.getByRole('checkbox', { name: /^French/ }).check();
    await page.getByRole('radio', { name: /^android/ }).check();
    await press('Update the preview');
    await page.getByText('values-fr/strings.xml').waitFor();

    await page.getByText('More options').click();
    await page.getByLabel('Layout').fill('../{language}');
    await page.getByLabel('Mail the link to').fill('anna@example.org');
    await press('Export');
    await page
      .locator('#layout[aria-invalid] ~ #layout-error', { hasText: 'not a safe relative path' })
      .waitFor();
    const kept = [
      page.getByLabel('Layout').inputValue(),
      page.getByLabel('Mail the link to').inputValue(),
      page.getByRole('checkbox', { name: /^French/ }).isChecked(),
    ];
    expect(await Promise.all(kept)).toEqual(['../{language}', 'anna@example.org', true]);
    await page.getByLabel('Layout').fill('');
    await press('Export');
    await press('Cancel');
    await page.getByText('It was cancelled.').waitFor();
    await press('Retry');
    await page.getByRole('link', { name: 'Refresh' }).waitFor();

    await page.goto(`${origin}/saved`);
    await page.getByRole('link', { name: 'New saved export' }).click();
    await page.getByRole('link', { name: 'app main' }).click();
    await page.getByLabel('Name', { exact: true }).fill('weekly');
    await page.getByLabel('Schedule').fill('0 6 * * 9');
    await press('Save this export');
    await page.locator('#cron-error').waitFor();
    await page.getByLabel('Schedule').fill('0 6 * * 1');
    await press('Save this export');
    await press('Run now');
    await page.locator('dd', { hasText: 'weekly' }).waitFor();
    await pause(false);
  });

  it('edits a saved export in place', async () => {
    await run(site, [
      'saved',
      'create',
      'nightly',
      '--project',
      'app',
      '--description',
      'For the <b>app</b>',
    ]);
    const stored = async (name) =>
      (await site.sql('SELECT description, cron FROM l10n_export.saved_exports WHERE name = $1', [name]))[0];
    const page = await signedIn('/saved');
    const card = page.getByRole('article').first();
    const opener = (field) => card.getByRole('button', { name: `Edit ${field}` });
    const editor = card.getByRole('textbox');
    const hasFocus = (target) => target.evaluate((element) => element === document.activeElement);

    await tabTo(page, opener('name'));
    await page.keyboard.press('Enter');
    await page.keyboard.type('dropped');
    await page.keyboard.press('Escape');
    expect([await opener('name').textContent(), await hasFocus(opener('name'))]).toEqual([
      'Edit name: nightly',
      true,
    ]);

    await opener('schedule').click();
    await editor.fill('at dawn');
    await editor.press('Enter');
    await card.getByRole('alert').filter({ hasText: 'not a cron expression' }).waitFor();
    expect(await editor.inputValue()).toBe('at dawn');
    await expectAccessible(page, 'saved');
    await card.getByRole('button', { name: 'Cancel' }).click();
    expect(await opener('schedule').textContent()).toContain('No schedule');

    // While an answer is held back, the editor says so and sends nothing more.
    const held = [];
    await page.route('**/saved/edit', (route) => held.push(route));
    await opener('name').click();
    await editor.fill('daily');
    await editor.press('Enter');
    await card.getByRole('button', { name: 'Saving…' }).dispatchEvent('click');
    await editor.press('Enter');
    await expect.poll(() => held.length).toBe(1);
    await held[0].continue();
    await opener('name').filter({ hasText: 'daily' }).waitFor();
    expect([held.length, await stored('nightly')]).toEqual([1, undefined]);
    await page.unroute('**/saved/edit');

    await opener('description').click();
    expect(await editor.inputValue()).toBe('For the <b>app</b>');
    await editor.fill('One');
    await editor.press('Shift+Enter');
    await page.keyboard.type('Two');
    await site.sql(`SELECT l10n_export.update_saved_export('daily', '{"description": "Theirs"}')`);
    await editor.press('Enter');
    await card.getByRole('alert').filter({ hasText: 'Theirs' }).waitFor();
    expect([(await stored('daily')).description, await editor.inputValue()]).toEqual(['Theirs', 'One\nTwo']);
    await card.getByRole('button', { name: 'Save', exact: true }).click();
    await opener('description').waitFor();

    await opener('schedule').click();
    await editor.fill('30 5 * * *');
    await editor.press('Enter');
    await card.getByText('05:30 UTC').waitFor();
    expect(await stored('daily')).toMatchObject({ description: 'One\nTwo', cron: '30 5 * * *' });
    await card.getByRole('button', { name: 'Run now' }).click();
    await page.locator('dd', { hasText: 'daily' }).waitFor();
  });

  it('copes with 200 languages and 2,000 components', async () => {
    const page = await signedIn('/ask?project=large');
    expect([
      await page.locator('[name=languages][type]').count(),
      await page.locator('[name=components][type]').count(),
    ]).toEqual([200, 2000]);
    await page.getByPlaceholder('Find among 200 languages').fill('german (aus');
    await page.getByPlaceholder('Find among 2,000 components').fill('part-199');
    expect(await page.locator('.languages .choice:not([hidden])').count()).toBe(1);
    await page.locator('.languages .choice:not([hidden])').click();
    await page.getByText('10 files', { exact: true }).waitFor();
    await page.getByText('More options').click();
    await expectAccessible(page, 'large');
  });

  it('shows the operator a page that is accessible too', async () => {
    const id = await submit(site, await doomedExport(site));
    await expect
      .poll(() => site.sql('SELECT FROM l10n_export.export_result WHERE id = $1', [id]))
      .toHaveLength(1);
    const page = await signedIn('/', {}, OPERATOR_TOKEN);
    await page.getByText('Trace', { exact: true }).click();
    await expectAccessible(page, 'operate');
  });
});
