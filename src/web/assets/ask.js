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
  addEventListener('pageshow', () => setTimeout(update));
  list.before(box);
  list.after(count);
  update();
}

/**
 * Adds or removes the error at a control, as `Controls` draws it on the server.
 * @param {Element} control
 * @param {string} message
 * @returns {void}
 */
function setError(control, message) {
  const id = `${control.id}-error`;
  document.getElementById(id)?.remove();
  const others = (control.getAttribute('aria-describedby') ?? '').replace(id, '').trim();
  control.setAttribute('aria-describedby', message ? `${others} ${id}` : others);
  control.ariaInvalid = message ? 'true' : null;
  if (!message) return;
  const error = Object.assign(document.createElement('p'), { id, className: 'error', textContent: message });
  if (control instanceof HTMLFieldSetElement) control.querySelector('legend')?.after(error);
  else control.parentElement?.append(error);
  control.closest('details')?.setAttribute('open', '');
}

/**
 * The preview judges the whole selection, so its verdict replaces every error there.
 * @param {HTMLFormElement} form
 * @param {HTMLElement} preview
 * @returns {void}
 */
function showVerdict(form, preview) {
  for (const control of form.querySelectorAll('[aria-invalid]'))
    if (!control.closest('[data-sending]')) setError(control, '');
  const refusal = preview.querySelector('[data-field]');
  const control = document.getElementById(refusal?.getAttribute('data-field') ?? '');
  if (control) setError(control, refusal?.textContent ?? '');
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement} preview
 * @returns {void}
 */
function followChoices(form, preview) {
  let timer = 0;
  let latest = new AbortController();
  /** @param {AbortSignal} signal */
  const refresh = async (signal) => {
    const body = new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, String(value)]));
    const headers = { accept: 'application/json' };
    try {
      const response = await fetch(form.dataset.preview ?? '', { method: 'POST', body, headers, signal });
      if (response.ok) preview.innerHTML = await response.text();
      else
        preview.textContent = `There is no preview. ${(await response.json()).error} Sending the form keeps your choices.`;
      showVerdict(form, preview);
    } catch {
      if (signal.aborted) return;
      preview.textContent = 'The preview could not be loaded.';
    }
    preview.ariaBusy = null;
  };
  const refreshSoon = () => {
    preview.ariaBusy = 'true';
    latest.abort();
    latest = new AbortController();
    clearTimeout(timer);
    timer = setTimeout(refresh, QUIET_MS, latest.signal);
  };
  form.addEventListener('input', ({ target }) => {
    if (!(target instanceof HTMLElement) || target.matches('.filter')) return;
    const invalid = target.closest('[aria-invalid]');
    if (invalid) setError(invalid, '');
    if (target.id === 'email' || !target.closest('[data-sending]')) refreshSoon();
    document.querySelector('.banner:not(:has(a))')?.remove();
  });
  // After Back or a reload the browser puts the choices back, and tells no script of it.
  addEventListener('pageshow', ({ persisted }) => {
    const [entry] = performance.getEntriesByType('navigation');
    if (persisted || (entry instanceof PerformanceNavigationTiming && entry.type !== 'navigate'))
      refreshSoon();
  });
}

/**
 * Enter ticks a box, and sends the form only from a field that stands with a button.
 * @param {KeyboardEvent} event
 * @returns {void}
 */
function onEnter(event) {
  const { key, target, isComposing } = event;
  if (
    key !== 'Enter' ||
    isComposing ||
    !(target instanceof HTMLInputElement || target instanceof HTMLSelectElement)
  )
    return;
  event.preventDefault();
  const button = target.closest('[data-sending]')?.querySelector('button');
  if (target.matches('[type=checkbox], [type=radio]')) target.click();
  else if (button) target.form?.requestSubmit(button);
}

for (const each of document.querySelectorAll('[data-without-script]')) each.remove();
for (const list of document.querySelectorAll('div[data-filter]'))
  if (list instanceof HTMLElement) addFilter(list);
const form = document.querySelector('form.ask');
const preview = document.getElementById('preview');
if (form instanceof HTMLFormElement && preview) {
  followChoices(form, preview);
  form.addEventListener('keydown', onEnter);
}
