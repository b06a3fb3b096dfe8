import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, onTestFinished } from 'vitest';

export const OPERATOR_TOKEN = 'an-operator-token-0123456789';
const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

/** A browser with no script: it keeps the cookie, and sends forms with the token that the last page gave. */
export class Visitor {
  cookie = '';
  csrf = '';

  constructor(origin) {
    this.origin = origin;
  }

  async send(path, init = {}) {
    const headers = { cookie: this.cookie, ...init.headers };
    const response = await fetch(this.origin + path, { ...init, headers, redirect: 'manual' });
    this.cookie = response.headers.getSetCookie().at(-1)?.split(';')[0] ?? this.cookie;
    const text = await response.text();
    this.csrf = /name="csrf" value="([^"]+)"/.exec(text)?.[1] ?? this.csrf;
    return {
      status: response.status,
      headers: response.headers,
      location: response.headers.get('location'),
      text,
    };
  }

  post(path, fields = {}, headers = {}) {
    return this.send(path, {
      method: 'POST',
      headers,
      body: new URLSearchParams({ csrf: this.csrf, ...fields }),
    });
  }

  async signIn(token, fields = {}) {
    await this.send('/sign-in');
    const answer = await this.post('/sign-in', { token, ...fields });
    await this.send('/sign-in');
    return answer;
  }
}

/** Opens a page with cookies of its own. Any error in it, breach of its policy or request to another host fails the test. */
export async function openPage(browser, url, options = {}) {
  const context = await browser.newContext(options);
  const page = await context.newPage();
  const faults = [];
  context.on('weberror', (error) => faults.push(error.error().message));
  context.on('console', (line) => /Content Security Policy/.test(line.text()) && faults.push(line.text()));
  context.on(
    'request',
    (request) => !request.url().startsWith('http://127.0.0.1:') && faults.push(request.url()),
  );
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

export async function signIn(page, token) {
  await page.getByLabel('Token').fill(token);
  await page.getByRole('button', { name: 'Sign in' }).click();
  await page.getByRole('button', { name: 'Sign out' }).waitFor();
  await page.waitForLoadState();
  return page;
}

export async function tabTo(page, target) {
  await target.waitFor();
  await page.waitForLoadState();
  for (let presses = 0; presses < 60; presses++) {
    if (await target.evaluate((element) => element === document.activeElement)) return;
    await page.keyboard.press('Tab');
  }
  throw new Error(`The keyboard does not reach ${target}`);
}

/** Nothing is wider than a phone whose owner has doubled the size of text. */
export async function expectRoomForLargeText(page, name) {
  const session = await page.context().newCDPSession(page);
  const setSize = (standard) => session.send('Page.setFontSizes', { fontSizes: { standard } });
  await page.setViewportSize({ width: 375, height: 3000 });
  await setSize(32);
  await expect.poll(() => page.evaluate('getComputedStyle(document.body).fontSize')).toBe('32px');
  const width = await page.evaluate('document.documentElement.scrollWidth');
  // A picture of the full page would put the size of text back.
  const folder = process.env.L10N_SCREENSHOTS;
  if (folder) await page.screenshot({ path: `${folder}/${name}-large.png` });
  expect(width, name).toBeLessThanOrEqual(375);
  await setSize(16);
  await page.setViewportSize({ width: 1280, height: 860 });
}

/** No serious finding, light or dark, and nothing wider than a phone. With L10N_SCREENSHOTS, it keeps pictures there. */
export async function expectAccessible(page, name) {
  await page.evaluate(AXE);
  for (const [colorScheme, width] of [
    ['dark', 375],
    ['light', 1280],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 860 });
    const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"] })');
    const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
    expect(serious.map(({ id, nodes }) => `${name}, ${colorScheme}: ${id} at ${nodes[0].html}`)).toEqual([]);
    expect(await page.evaluate('document.documentElement.scrollWidth'), name).toBeLessThanOrEqual(width);
    const folder = process.env.L10N_SCREENSHOTS;
    if (folder) await page.screenshot({ path: `${folder}/${name}-${colorScheme}.png`, fullPage: true });
  }
}
