// Conveniences for the form: a filter over long lists, and a preview that follows the choices.

const LONG_LIST = 12;
const QUIET_MS = 250;

/**
 * @param {HTMLElement} list
 * @returns {void}
 */
function addFilter(list) {
  const items = [...list.children].filter((item) => item instanceof HTMLElement);
  if (items.length <= LONG_LIST) return;
  const label = `Find among ${items.length.toLocaleString('en-US')} ${list.dataset.filter}`;
  const box = Object.assign(document.createElement('input'), {
    type: 'search',
    placeholder: label,
    ariaLabel: label,
    className: 'filter',
  });
  const count = Object.assign(document.createElement('p'), { className: 'hint', role: 'status' });
  const update = () => {
    const wanted = box.value.trim().toLowerCase();
    for (const item of items)
      item.hidden = !item.querySelector('.name')?.textContent?.toLowerCase().includes(wanted);
    const ticked = list.querySelectorAll(':checked').length;
    const found = items.filter((item) => !item.hidden).length;
    count.textContent = [wanted && `${found} found`, ticked && `${ticked} ticked`].filter(Boolean).join(', ');
  };
  box.addEventListener('input', update);
  list.addEventListener('change', update);
  // Enter here would send the form.
  box.addEventListener('keydown', (event) => event.key === 'Enter' && event.preventDefault());
  list.before(box);
  list.after(count);
  update();
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement} preview
 * @returns {void}
 */
function followChoices(form, preview) {
  let timer = 0;
  let latest = new AbortController();
  const refresh = async () => {
    latest.abort();
    latest = new AbortController();
    const { signal } = latest;
    const body = new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, String(value)]));
    try {
      const response = await fetch(form.dataset.preview ?? '', { method: 'POST', body, signal });
      if (!response.ok) throw new Error(response.statusText);
      preview.innerHTML = await response.text();
    } catch {
      if (signal.aborted) return;
      preview.textContent = 'The preview could not be loaded.';
    }
    preview.ariaBusy = null;
  };
  form.addEventListener('input', ({ target }) => {
    if (target instanceof HTMLElement && target.matches('.filter, #name, #description, #cron, #timeZone'))
      return;
    preview.ariaBusy = 'true';
    clearTimeout(timer);
    timer = setTimeout(refresh, QUIET_MS);
  });
  // Enter presses the form's first button, which exports.
  form.addEventListener('keydown', (event) => {
    if (
      event.key !== 'Enter' ||
      !(event.target instanceof HTMLElement) ||
      !event.target.matches('#name, #cron, #timeZone')
    )
      return;
    event.preventDefault();
    form.requestSubmit(event.target.closest('details')?.querySelector('button'));
  });
}

/**
 * Fills in the source as the fallback while a format that needs one is chosen, unless the user has typed another.
 * @param {HTMLElement} formats
 * @param {HTMLInputElement} fallback
 * @returns {void}
 */
function chooseFallback(formats, fallback) {
  const needing = (formats.dataset.needsFallback ?? '').split(' ');
  let isOurs =
    fallback.value === 'source' && needing.some((name) => formats.querySelector(`[value="${name}"]:checked`));
  fallback.addEventListener('input', () => {
    isOurs = false;
  });
  formats.addEventListener('input', ({ target }) => {
    if (!(target instanceof HTMLInputElement) || (!isOurs && fallback.value !== '')) return;
    isOurs = needing.includes(target.value);
    fallback.value = isOurs ? 'source' : '';
  });
}

const formats = document.querySelector('[data-needs-fallback]');
const fallback = document.getElementById('fallback');
if (formats instanceof HTMLElement && fallback instanceof HTMLInputElement) chooseFallback(formats, fallback);
for (const each of document.querySelectorAll('[data-without-script]')) each.remove();
for (const list of document.querySelectorAll('div[data-filter]'))
  if (list instanceof HTMLElement) addFilter(list);
const form = document.querySelector('form.ask');
const preview = document.getElementById('preview');
if (form instanceof HTMLFormElement && preview) followChoices(form, preview);
