import { existsSync, mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { lacksBrowser, launchBrowser } from '../support/browser.js';
import { doomedExport, importTree, mailFor, po, QUICK, submit } from '../support/exports.js';
import { underRoles } from '../support/roles.js';
import { newToken, outboxSettled, startServe } from '../support/serve.js';
import { createSite } from '../support/site.js';
import {
  expectAccessible,
  expectRoomForLargeText,
  OPERATOR_TOKEN,
  openPage,
  signIn,
  tabTo,
} from './support.js';

const STRINGS = (texts) =>
  `<resources>${Object.entries(texts)
    .map(([key, text]) => `<string name="${key}">${text}</string>`)
    .join(
      '',
    )}<plurals name="stops"><item quantity="one">%d stop</item><item quantity="other">%d stops</item></plurals></resources>`;

describe.skipIf(lacksBrowser())('in Chromium, with the least rights', () => {
  let site;
  let serve;
  let browser;
  let token;
  let worker;

  beforeAll(async () => {
    [site, browser] = await Promise.all([createSite(), launchBrowser()]);
    await importTree(site, 'ferry', {
      'res/values/strings.xml': STRINGS({ hello: 'Hello %s', bye: 'Bye' }),
      'res/values-de/strings.xml': STRINGS({ hello: 'Hallo %s' }),
      'res/values-fr/strings.xml': STRINGS({ hello: 'Salut %d', bye: 'Adieu' }),
    });
    await importTree(site, 'blank', { 'po/de.po': po('de', { One: '', Two: '' }) });
    token = await newToken(site);
    const env = { ...(await underRoles(site)).server, OPERATOR_TOKEN };
    serve = await startServe(site, { env, publicPath: '', flags: ['--rate-limit', '10000'] });
  });
  afterAll(() => Promise.all([browser.close(), site.close()]));

  // The first test needs a site that has had no worker.
  const startWorker = () => (worker ??= site.startWorker({ ...QUICK, ...serve.env }));
  beforeEach(async ({ task }) => {
    if (!task.name.includes('no worker')) await startWorker();
  });

  const signedIn = async (path, secret = token, options = {}) =>
    signIn(await openPage(browser, serve.origin + path, options), secret);
  const button = (within, name) => within.getByRole('button', { name, exact: true });
  const cardOf = (page, name) => page.getByRole('article', { name, exact: true });
  const save = (name, options = {}) =>
    site.sql('SELECT l10n_export.create_saved_export($1, $2)', [name, { projects: ['ferry'], ...options }]);
  const update = (name, changes) =>
    site.sql('SELECT l10n_export.update_saved_export($1, $2)', [name, changes]);
  const stored = async (name) =>
    (await site.sql('SELECT * FROM l10n_export.saved_exports WHERE name = $1', [name]))[0];
  const exportCount = async () => (await site.sql('SELECT FROM l10n_export.exports')).length;
  const shownId = async (page) => /\d+/.exec(await page.locator('h1').textContent())[0];
  const mailsTo = (address) => site.mails().filter(({ envelope }) => envelope.to.includes(address));

  /** Sends a button's form twice at once and then again, as a browser may. All three must lead to one page. */
  async function sendThrice(target) {
    const pages = await target.evaluate(async ({ form, formAction }) => {
      const address = formAction === location.href ? form.action : formAction;
      const send = () => fetch(address, { method: 'POST', body: new URLSearchParams(new FormData(form)) });
      return [...(await Promise.all([send(), send()])), await send()].map(({ status, url }) => [status, url]);
    });
    expect(pages).toEqual(Array(3).fill([200, pages[0][1]]));
    return pages[0][1];
  }

  it('says that no worker runs and that the queue is paused, and a double click pauses', async () => {
    await save('waiting');
    const [page, operator] = [await signedIn('/saved'), await signedIn('/', OPERATOR_TOKEN)];
    await button(page, 'Run now').dblclick();
    await page.getByText('No worker is running').waitFor();
    expect(await operator.locator('.headline .badge').allTextContents()).toEqual(['no worker']);

    const { x, y } = await button(operator, 'Pause').boundingBox();
    await operator.mouse.click(x + 20, y + 10);
    await operator.getByText('No export starts.').waitFor();
    await operator.mouse.click(x + 20, y + 10);
    await page.getByText('The queue is paused').waitFor();

    await page.route('**/follow/*', (route) =>
      route.fulfill({
        status: 503,
        contentType: 'text/html',
        body: '<main><h1></h1><p>The primary is away.</p>',
      }),
    );
    await page.getByText('The primary is away. What you see may be out of date').waitFor();
    await page.unroute('**/follow/*');
    await page.goto(`${serve.origin}/saved`);
    expect(await page.locator('dt:text("Under way") + dd').textContent()).toMatch(/^Export \d+ queued$/);

    await startWorker();
    await button(operator, 'Resume').click();
    await operator.locator('.badge.done', { hasText: 'running' }).waitFor();
    await outboxSettled(site);
  });

  it('runs, saves and deletes once, however often the form is sent', async () => {
    const page = await signedIn('/ask?project=ferry&save=1');
    await page.getByLabel('Name', { exact: true }).fill('once');
    await page.getByLabel('Mail the link to').fill('once@example.org');
    await page.goto(await sendThrice(button(page, 'Save this export')));
    const run = await sendThrice(button(cardOf(page, 'once'), 'Run now'));
    await outboxSettled(site);
    expect(await sendThrice(button(cardOf(page, 'once'), 'Run now'))).toBe(run);
    await outboxSettled(site);
    expect(mailsTo('once@example.org')).toHaveLength(1);
    await cardOf(page, 'once').getByText('Delete…').click();
    await sendThrice(button(cardOf(page, 'once'), 'Delete it for good'));
    expect(await stored('once')).toBeUndefined();
  });

  it('does nothing to a saved export that has taken the name of the one on the screen', async () => {
    await site.sql(
      `SELECT l10n_export.create_saved_export(name, '{"projects": ["ferry"]}') FROM unnest('{a,b}'::text[]) name`,
    );
    const page = await signedIn('/saved');
    const [running, changing] = [await page.context().newPage(), await page.context().newPage()];
    await running.goto(page.url());
    await changing.goto(`${serve.origin}/saved/change?saved=a`);
    await update('a', { name: 'c' });
    await update('b', { name: 'a' });
    const [before, count] = [await stored('a'), await exportCount()];

    const card = cardOf(page, 'a');
    await card.getByRole('button', { name: 'Edit description' }).click();
    await card.getByRole('textbox').fill('Meant for the first');
    await button(card, 'Save').click();
    await card.getByText('renamed or deleted').waitFor();
    await card.getByText('Delete…').click();
    await button(card, 'Delete it for good').click();
    await button(cardOf(running, 'a'), 'Run now').click();
    await changing.getByLabel('Recipients').fill('typed@example.org');
    await button(changing, 'Save the changes').click();
    for (const tab of [page, running, changing]) await tab.getByText('so nothing was done').waitFor();
    expect(await changing.getByLabel('Recipients').inputValue()).toBe('typed@example.org');
    expect([await stored('a'), await exportCount()]).toEqual([before, count]);
  });

  it('changes all of a saved export, keeps what was left alone, and shows it on its card', async () => {
    const options = {
      projects: ['blank', 'ferry'],
      format: 'csv',
      only: 'fuzzy,unfinished',
      languages: ['is'],
      wrap: false,
    };
    await save('rare', {
      ...options,
      fallback: ['fr', 'source'],
      templates: true,
      cron: '@daily',
      description: 'a\nb',
    });
    await save('web app', { format: 'json', languages: ['fr'] });
    const before = await stored('rare');
    const page = await signedIn('/saved/change?saved=rare');
    await button(page, 'Save the changes').click();
    await cardOf(page, 'rare').waitFor();
    const { spec, cron, description } = before;
    expect(await stored('rare')).toMatchObject({ cron, description });
    expect((await stored('rare')).spec).toEqual(spec);

    const card = cardOf(page, 'web app');
    await tabTo(page, card.getByRole('link', { name: 'Change…' }));
    await page.keyboard.press('Enter');
    const recipients = Array.from({ length: 7 }, (_, index) => `reader${index}@example.org`).join(', ');
    await page.getByRole('checkbox', { name: /^French/ }).uncheck();
    await page.getByRole('checkbox', { name: /^German/ }).check();
    await page.getByRole('radio', { name: /^android/ }).check();
    await page.getByText('More options').click();
    await page.getByLabel('Fill untranslated').fill('source');
    await page.getByLabel('Recipients').fill(recipients);
    await page.getByLabel('Schedule').fill('0 6 * * *');
    await page.getByLabel('Time zone').fill('Asia/Tokyo');
    await expectAccessible(page, 'change');
    await expectRoomForLargeText(page, 'change');
    await page.getByLabel('Time zone').press('Enter');
    for (const words of [
      'German',
      'android',
      'Fill untranslated messages fromsource',
      'Asia/Tokyo',
      '21:00 UTC',
      recipients,
    ])
      expect(await card.textContent()).toContain(words);

    await card.getByRole('button', { name: 'Edit schedule' }).click();
    await card.getByRole('textbox').fill('0 7 * * *');
    await update('web app', { cron: '0 8 * * *', emails: [] });
    await button(card, 'Save').click();
    await card.getByText('Someone has changed this').waitFor();
    await button(card, 'Cancel').click();
    await card.getByText('23:00 UTC').waitFor();
    await card.getByRole('button', { name: 'Edit name' }).click();
    await card.getByText('pulls by the old name will stop').waitFor();
    await expectAccessible(page, 'cards');
    await expectRoomForLargeText(page, 'cards');

    const words = (await card.locator('.pull').textContent()).match(/'[^']*'|\S+/g);
    const cwd = mkdtempSync(join(site.dir, 'pull-'));
    const args = words.slice(1).map((word) => word.replaceAll("'", ''));
    expect(await site.cli(args, { cwd, env: { L10N_EXPORT_TOKEN: token } })).toMatchObject({ code: 0 });
    expect(existsSync(join(cwd, 'res/values-de/strings.xml'))).toBe(true);
  });

  it('shows a mail that is refused after the build, and lets the operator send it again', async () => {
    await save('refused', { emails: ['gone@example.org'] });
    const api = serve.as(token);
    const { headers } = await api.get('/v1/saved/refused');
    site.smtp.answer(451, { message: 'Later' });
    const page = await signedIn('/saved');
    await button(cardOf(page, 'refused'), 'Run now').click();
    await page.getByText('gone@example.org: pending').waitFor();
    const id = await shownId(page);
    site.smtp.accept();
    site.smtp.answer(550, { message: 'No such mailbox' });
    await page.getByText(/gone@example.org: refused/).waitFor();
    await page.goto(`${serve.origin}/saved`);
    await cardOf(page, 'refused').getByText('No such mailbox').waitFor();
    expect((await api.get('/v1/saved/refused')).headers.get('etag')).not.toBe(headers.get('etag'));
    expect(
      (await api.send('PATCH', '/v1/saved/refused', {}, { 'if-match': headers.get('etag') })).status,
    ).toBe(200);

    site.smtp.accept();
    const operator = await signedIn('/', OPERATOR_TOKEN);
    await button(operator, 'Resend').click();
    await mailFor(site, id, 'gone@example.org');
    await operator
      .getByRole('link', { name: `Export ${id}` })
      .first()
      .click();
    await operator.getByText('The file is ready.').waitFor();
    expect(await operator.content()).not.toContain('/download/');
  });

  it('retries a failure once, and gives a failing schedule one row', async () => {
    const options = await doomedExport(site);
    const id = await submit(site, options, 'failed@example.org');
    await save('hourly', options);
    await outboxSettled(site);
    await site.sql(`INSERT INTO l10n_export.export_result (id, spec, created_at, outcome, error, caller, saved)
      SELECT nextval(pg_get_serial_sequence('l10n_export.export_request', 'id')), spec, now(), 'failed', 'It broke.',
             'schedule:hourly', l10n_export.saved_origin(s, 'schedule')
      FROM l10n_export.saved_export s, generate_series(1, 30) WHERE name = 'hourly'`);
    const [page, operator] = [await signedIn(`/follow/${id}`), await signedIn('/', OPERATOR_TOKEN)];
    expect(await operator.getByRole('row', { name: /hourly/ }).allTextContents()).toEqual([
      expect.stringContaining('failed 30 times'),
    ]);
    const row = operator.getByRole('row', { name: new RegExp(`^Export ${id} `) });
    await button(row, 'Retry').click();
    await operator.getByRole('heading', { name: /^Export \d+/ }).waitFor();
    await button(page, 'Retry').click();
    const retried = operator.url();
    await page.waitForURL(retried);
    await outboxSettled(site);
    expect(mailsTo('failed@example.org')).toHaveLength(2);
    await operator.goBack();
    await operator.reload();
    await row.getByText('Retried as').waitFor();
    await expectAccessible(operator, 'failures');
    await expectRoomForLargeText(operator, 'failures');

    await page.getByRole('link', { name: 'Change and ask again' }).click();
    expect(await page.getByRole('radio', { name: /^xpi / }).isChecked()).toBe(true);
    await page.getByRole('radio', { name: /^po / }).check();
    await button(page, 'Export').click();
    await page.getByText('Your file is ready.').waitFor();

    await site.sql("UPDATE l10n_export.catalog SET source_format = 'po' WHERE project = 'doomed'");
    await page.goto(retried);
    await button(page, 'Retry').click();
    await page.getByRole('heading', { name: 'cannot be made again as it was' }).waitFor();
    await page.getByRole('link', { name: 'Change it and ask again' }).waitFor();
  });

  it("makes a colleague's export one's own, finds it by name, and says what it holds", async () => {
    const id = await submit(
      site,
      { projects: ['ferry'], format: 'android', minTranslated: 100 },
      'colleague@example.org',
    );
    await outboxSettled(site);
    await site.sql('SELECT l10n_export.revoke_link($1)', [id]);
    const page = await signedIn(`/follow/${id}`, await newToken(site));
    const name = await page.locator('.who bdi').textContent();
    expect(await page.locator('.headline .badge').textContent()).toBe('withdrawn');
    await button(page, 'Export again').click();
    await page.getByText('Your file is ready.').waitFor();
    const text = await page.locator('main').textContent();
    expect(text).toMatch(
      new RegExp(`In[^]*French.*Those that are at least 100% translated.*Asked by${name}Asked`, 's'),
    );
    expect(text).not.toContain('German');
    await expectRoomForLargeText(page, 'export');

    await page.goto(`${serve.origin}/ask?project=blank&format=json&email=me@example.org`);
    await page.getByLabel('Mail the link to').press('Enter');
    await page.getByText('0 messages in 1 file').waitFor();
    expect((await mailFor(site, await shownId(page), 'me@example.org')).text).toMatch(/holds\s0\smessages/);
    expect(mailsTo('colleague@example.org')).toHaveLength(1);
    await page.getByRole('link', { name: 'Exports', exact: true }).click();
    await page.getByLabel('Asked by').fill(name);
    await button(page, 'Filter').click();
    await page.waitForURL(/requester=/);
    expect(await page.locator('td[data-column="What"]').allTextContents()).toEqual([
      expect.stringContaining('blank'),
      expect.stringContaining('Least share translated: 100%'),
    ]);
    await expectRoomForLargeText(page, 'list');
  });

  it('refuses at the field what the preview rejects, and keeps the preview true', async () => {
    const page = await signedIn('/ask?project=ferry');
    const count = await exportCount();
    await page.getByRole('checkbox', { name: /^French.*1 error/ }).waitFor();
    const german = page.getByRole('checkbox', { name: /^German/ });
    await german.press('Enter');
    expect(await german.isChecked()).toBe(true);
    await page.getByText('More options').click();
    const least = page.getByLabel('Least share translated');
    await least.fill('100');
    const error = page.locator('#minTranslated-error', {
      hasText: 'no file in German is at least 100% translated',
    });
    await error.waitFor();
    await button(page, 'Export').click();
    await page.waitForFunction('document.title.startsWith("Refused")');
    await page.waitForLoadState();
    await error.waitFor();
    expect(await exportCount()).toBe(count);
    await least.fill('');
    await error.waitFor({ state: 'detached' });

    await page.goto(`${serve.origin}/ask?project=ferry`);
    for (const name of [/^German/, /^French/]) await page.getByRole('checkbox', { name }).check();
    await page.getByRole('radio', { name: /^apple/ }).check();
    await page.getByText('4 files', { exact: true }).waitFor();
    await button(page, 'Export').click();
    await page.getByText('in 4 files').waitFor();
    await page.goBack();
    await page.locator('.command', { hasText: '--language fr --language de --format apple' }).waitFor();
  });

  it('publishes a saved export, with lines that load its files, and puts a version back', async () => {
    const texts = (hello) => ({
      'locales/en/home.json': '{"hello": "Hello"}',
      'locales/pt-BR/home.json': JSON.stringify({ hello }),
    });
    await importTree(site, 'web', texts('Olá'));
    await site.caughtUp();
    const page = await signedIn('/ask?project=web&format=i18next&name=live');
    await page.getByLabel('Publish it').press('Enter');
    await button(page, 'Save this export').click();
    const card = cardOf(page, 'live');
    const lines = await card.locator('.app').textContent();
    expect(lines).toContain('ns: ["home"]');
    const file = /loadPath: "(.*)"/.exec(lines)[1].replace('{{lng}}', 'pt-BR').replace('{{ns}}', 'home');
    const expectLive = (text) => expect.poll(async () => (await fetch(file)).text()).toContain(text);
    await expectLive('Olá');
    await importTree(site, 'web', texts('Oi'));
    await expectLive('Oi');

    await card.getByRole('link', { name: 'Change…' }).click();
    await button(page, 'Save the changes').click();
    await button(card, 'Put the previous version back').click();
    await card.getByText('The previous version, since').waitFor();
    await expectLive('Olá');
    await expectRoomForLargeText(page, 'published');
  });

  it('says why a sign-in has ended, and keeps what was being written', async () => {
    await save('draft');
    const page = await signedIn('/ask?project=ferry&save=1', await newToken(site));
    const name = await page.locator('.who bdi').textContent();
    const [editing, looking] = [await page.context().newPage(), await page.context().newPage()];
    await editing.goto(`${serve.origin}/saved`);
    await site.sql('UPDATE l10n_export.api_token SET revoked_at = now() WHERE name = $1', [name]);
    await looking.goto(`${serve.origin}/follow`);
    await looking.getByText('Your token has been revoked').waitFor();

    const card = cardOf(editing, 'draft');
    await card.getByRole('button', { name: 'Edit description' }).click();
    await card.getByRole('textbox').fill('Long thought');
    await button(card, 'Save').click();
    await card.getByRole('link', { name: 'Sign in' }).click();
    await signIn(editing, token);
    expect(await card.getByRole('textbox').inputValue()).toBe('Long thought');

    // The cookie lapses with the sign-in.
    await page.context().clearCookies();
    await page.getByLabel('Description').fill('Longer thought');
    await button(page, 'Save this export').click();
    await page.getByText('What you filled in is kept').waitFor();
    await signIn(page, token);
    expect(await page.getByLabel('Description').inputValue()).toBe('Longer thought');
    await button(card, 'Save').click();
    await expect.poll(async () => (await stored('draft')).description).toBe('Long thought');

    expect((await page.goto(`${serve.origin}/svaed`)).status()).toBe(404);
    await page.getByRole('heading', { name: 'There is no such page' }).waitFor();
    expect((await page.goto(`${serve.origin}/v1/svaed`)).headers()['content-type']).toContain('json');
  });
});
