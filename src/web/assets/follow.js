// Keeps a pending export's or upload's page current. Parts are replaced one by one, so the focus and the live region
// stay: those marked `data-now` at every look, and those marked `data-part` when the state changes.

const EVERY_MS = 1000;
const SELDOM_MS = 10_000;
/** After this long, the page is looked at seldom. A mail can stay pending for hours. */
const EAGER_FOR_MS = 10 * 60_000;

const section = document.querySelector('[data-live]');
const trouble = Object.assign(document.createElement('p'), { className: 'error', role: 'alert' });

/**
 * @param {Document} fresh
 * @param {string} selector
 * @returns {void}
 */
function replace(fresh, selector) {
  const newer = fresh.querySelectorAll(selector);
  for (const [index, part] of document.querySelectorAll(selector).entries()) {
    const copy = newer[index]?.cloneNode(true);
    if (copy instanceof Element && part.innerHTML !== copy.innerHTML)
      part.replaceChildren(...copy.childNodes);
  }
}

/**
 * @param {string} cause
 * @returns {true}
 */
function reportTrouble(cause) {
  const text = `${cause} What you see may be out of date, and this page keeps trying.`;
  if (trouble.textContent !== text) trouble.textContent = text;
  return true;
}

/**
 * @param {Element} shown
 * @returns {Promise<boolean>} whether there is more to wait for
 */
async function look(shown) {
  const response = await fetch(location.href);
  const fresh = new DOMParser().parseFromString(await response.text(), 'text/html');
  // A server that is busy or restarting is asked again. Anything else is for the visitor to see.
  if (response.status === 429 || response.status >= 500)
    return reportTrouble(fresh.querySelector('main h1 + p')?.textContent ?? 'The server cannot answer.');
  const state = fresh.querySelector('[data-state]');
  if (!state) {
    location.reload();
    return false;
  }
  trouble.textContent = '';
  document.title = fresh.title;
  if (state.getAttribute('data-state') !== shown.getAttribute('data-state')) {
    const hadFocus = document.activeElement?.closest('[data-part]');
    shown.setAttribute('data-state', state.getAttribute('data-state') ?? '');
    replace(fresh, '[data-part]');
    const first = shown.querySelector('a:not([data-without-script]), button');
    for (const each of shown.querySelectorAll('[data-without-script]')) each.remove();
    if (hadFocus && first instanceof HTMLElement) first.focus();
  }
  replace(fresh, '[data-now]');
  return state.hasAttribute('data-live');
}

section?.prepend(trouble);
for (let isLive = true; section && isLive; ) {
  const isEager = !document.hidden && performance.now() < EAGER_FOR_MS;
  await new Promise((resolve) => setTimeout(resolve, isEager ? EVERY_MS : SELDOM_MS));
  isLive = await look(section).catch(() => reportTrouble('The server does not answer.'));
}
