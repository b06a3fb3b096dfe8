import { chromium } from 'playwright-core';
import { findTool, lacks } from './tools.js';

const executablePath = ['chromium', 'chromium-browser', 'google-chrome'].map(findTool).find(Boolean);

/** For `describe.skipIf(lacksBrowser())`. */
export function lacksBrowser() {
  return lacks('chromium', Boolean(executablePath));
}

/** Headless Chromium with an empty profile and no traffic of its own. Close it in `afterAll`. */
export function launchBrowser() {
  return chromium.launch({
    executablePath,
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--no-first-run',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ],
  });
}
