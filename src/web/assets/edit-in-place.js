// A saved export's name, description, schedule and time zone, edited where they stand.

const ANSWER_MS = 30_000;
const DRAFTS = 'l10n-export drafts';
let editors = 0;
/** @type {WeakMap<Element, Editable>} */
const editables = new WeakMap();

/** @typedef {{ error?: string, card?: string, csrf?: string, signIn?: string }} Reply */
/** @typedef {{ id: string, field: string, was: string, text: string }} Draft */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function make(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

class Editable {
  /** @param {HTMLElement} place */
  constructor(place) {
    editables.set(place, this);
    this.place = place;
    this.field = place.dataset.field ?? '';
    this.label = place.dataset.label ?? '';
    /** The value on the server, as far as we know. */
    this.value = place.dataset.value ?? '';
    /** The value that the visitor has seen, and so means to replace. */
    this.was = this.value;
    /** @type {HTMLInputElement | HTMLTextAreaElement | null} */
    this.input = null;
    this.waiting = false;
    this.show();
  }

  /** @returns {HTMLElement} */
  get card() {
    return /** @type {HTMLElement} */ (this.place.closest('[data-edit]'));
  }

  /** @returns {HTMLButtonElement} */
  show() {
    this.input = null;
    const text = this.value || this.place.dataset.empty || '';
    const button = make('button', {
      type: 'button',
      className: 'opener',
      title: `Edit the ${this.label.toLowerCase()}`,
    });
    button.append(make('span', { className: 'unseen', textContent: `Edit ${this.label.toLowerCase()}: ` }));
    button.append(make('span', { textContent: text, dir: 'auto', className: this.value ? '' : 'hint' }));
    button.addEventListener('click', () => this.open());
    this.place.replaceChildren(button);
    return button;
  }

  /** @returns {void} */
  open({ was = this.value, text = this.value } = {}) {
    const id = `editor-${++editors}`;
    const isLong = this.field === 'description';
    // A touch keyboard has no Shift+Enter, so there Enter breaks the line.
    const entersLines = isLong && matchMedia('(pointer: coarse)').matches;
    const input = isLong
      ? make('textarea', { rows: 4 })
      : make('input', { spellcheck: false, autocapitalize: 'off' });
    Object.assign(this, { input, was });
    Object.assign(input, { value: text, ariaLabel: this.label, dir: 'auto' });
    input.setAttribute('aria-describedby', `${id}-error ${id}-hint`);
    const keys = entersLines
      ? ''
      : `Enter saves, ${isLong ? 'Shift+Enter starts a line, ' : ''}Escape cancels.`;
    const hint = make('p', {
      id: `${id}-hint`,
      className: 'hint',
      textContent: `${this.place.dataset.hint} ${keys}`.trim(),
    });
    const error = make('p', { id: `${id}-error`, className: 'error', role: 'alert' });
    const save = make('button', { className: 'primary', textContent: 'Save' });
    const cancel = make('button', { type: 'button', textContent: 'Cancel' });
    const actions = make('div', { className: 'actions' });
    actions.append(save, cancel);
    const form = make('form', { className: 'editor' });
    form.append(input, error, hint, actions);

    const close = () => this.waiting || this.show().focus();
    /** @param {boolean} waiting */
    const wait = (waiting) => {
      this.waiting = input.readOnly = waiting;
      // Not `disabled`, which would take the focus away.
      form.ariaBusy = save.ariaDisabled = cancel.ariaDisabled = String(waiting);
      save.textContent = waiting ? 'Saving…' : 'Save';
    };
    cancel.addEventListener('click', close);
    input.addEventListener('input', () => {
      error.textContent = input.ariaInvalid = null;
    });
    form.addEventListener('keydown', (event) => {
      if (event.isComposing) return;
      if (event.key === 'Escape') close();
      if (event.key !== 'Enter' || event.target !== input || event.shiftKey || entersLines) return;
      event.preventDefault();
      form.requestSubmit();
    });
    form.addEventListener('submit', async (event) => {
      event.preventDefault();
      if (this.waiting) return;
      if (input.value === this.value) return void close();
      error.textContent = '';
      wait(true);
      const reply = await this.send(input.value);
      wait(false);
      if (reply.card) {
        redraw(this.card, reply.card);
        this.was = this.value;
      }
      if (reply.error === undefined) {
        const button = this.show();
        if (document.activeElement === document.body) button.focus();
        return;
      }
      error.textContent = reply.error;
      if (reply.signIn) {
        // The link leads back to this page of the list.
        const address = new URL(reply.signIn, location.href);
        address.searchParams.set('next', `/saved${location.search}`);
        error.append(' Your text will be kept. ', make('a', { href: address.href, textContent: 'Sign in' }));
      }
      input.ariaInvalid = 'true';
      input.focus();
    });
    this.place.replaceChildren(form);
    input.focus();
    if (!isLong) input.select();
  }

  /**
   * @param {string} value
   * @returns {Promise<Reply>}
   */
  async send(value) {
    const { edit = '', name = '', id = '' } = this.card.dataset;
    const guards = [...document.querySelectorAll('input')].filter((input) => input.name === 'csrf');
    const csrf = guards[0]?.value ?? '';
    const request = {
      method: 'POST',
      body: new URLSearchParams({ csrf, saved: name, id, field: this.field, was: this.was, value }),
      headers: { accept: 'application/json' },
      signal: AbortSignal.timeout(ANSWER_MS),
    };
    try {
      /** @type {Reply} */
      const reply = await (await fetch(edit, request)).json();
      if (reply.signIn || !reply.csrf || reply.csrf === csrf) return reply;
      // The visitor has signed in again in another tab.
      for (const guard of guards) guard.value = reply.csrf;
      request.body.set('csrf', reply.csrf);
      return await (await fetch(edit, request)).json();
    } catch {
      return { error: 'The server did not answer, so this may not be saved. Try again.' };
    }
  }
}

/**
 * @param {ParentNode} within
 * @returns {HTMLElement[]}
 */
function placesIn(within) {
  return [...within.querySelectorAll('[data-edit] .editable')].filter(
    (place) => place instanceof HTMLElement,
  );
}

/**
 * Replaces a card with the server's newer one. Editors that are open move over, with their text.
 * @param {HTMLElement} card
 * @param {string} markup
 * @returns {void}
 */
function redraw(card, markup) {
  const focused = document.activeElement;
  const fresh = make('template', { innerHTML: markup }).content;
  const earlier = placesIn(card).map((place) => editables.get(place));
  for (const place of placesIn(fresh)) {
    const open = earlier.find((each) => each?.input && each.field === place.dataset.field);
    if (!open) new Editable(place);
    else {
      open.value = place.dataset.value ?? '';
      place.replaceWith(open.place);
    }
  }
  card.replaceWith(fresh);
  if (focused instanceof HTMLElement) focused.focus();
}

/**
 * Keeps the open editors' texts in this tab, for when the visitor comes back, as from signing in.
 * @returns {void}
 */
function keepDrafts() {
  const drafts = placesIn(document).flatMap((place) => {
    const each = editables.get(place);
    return each?.input
      ? { id: each.card.dataset.id, field: each.field, was: each.was, text: each.input.value }
      : [];
  });
  sessionStorage.setItem(DRAFTS, JSON.stringify(drafts));
}

const all = placesIn(document).map((place) => new Editable(place));
if (all.length > 0) {
  addEventListener('pagehide', keepDrafts);
  /** @type {Draft[]} */
  const drafts = JSON.parse(sessionStorage.getItem(DRAFTS) ?? '[]');
  sessionStorage.removeItem(DRAFTS);
  for (const draft of drafts)
    all.find(({ card, field }) => card.dataset.id === draft.id && field === draft.field)?.open(draft);
}
