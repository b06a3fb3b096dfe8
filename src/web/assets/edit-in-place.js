// A saved export's name, schedule and description, edited where they stand.

const ANSWER_MS = 30_000;
let editors = 0;

/** @typedef {{ error?: string, theirs?: string, name?: string, fullName?: string, value?: string, nextRun?: string }} Reply */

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
  /**
   * @param {HTMLElement} card
   * @param {HTMLElement} place
   */
  constructor(card, place) {
    this.card = card;
    this.place = place;
    this.field = place.dataset.field ?? '';
    this.label = place.dataset.label ?? '';
    /** The value on the server, as far as we know. */
    this.value = place.dataset.value ?? '';
    this.waiting = false;
    this.show();
  }

  /** @returns {HTMLButtonElement} */
  show() {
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
  open() {
    const id = `editor-${++editors}`;
    const isLong = this.field === 'description';
    // A touch keyboard has no Shift+Enter, so there Enter breaks the line.
    const entersLines = isLong && matchMedia('(pointer: coarse)').matches;
    const input = isLong
      ? make('textarea', { rows: 4 })
      : make('input', { spellcheck: false, autocapitalize: 'off' });
    Object.assign(input, { value: this.value, ariaLabel: this.label, dir: 'auto' });
    input.setAttribute('aria-describedby', `${id}-error ${id}-hint`);
    const example = this.field === 'cron' ? 'Cron, such as 0 6 * * 1. Empty for none. ' : '';
    const keys = entersLines
      ? ''
      : `Enter saves, ${isLong ? 'Shift+Enter starts a line, ' : ''}Escape cancels.`;
    const hint = make('p', { id: `${id}-hint`, className: 'hint', textContent: example + keys });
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
      this.value = reply.value ?? reply.theirs ?? this.value;
      if (reply.error === undefined) {
        this.adopt(reply);
        const button = this.show();
        if (document.activeElement === document.body) button.focus();
        return;
      }
      error.textContent = reply.error;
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
    const { edit = '', csrf = '', name = '' } = this.card.dataset;
    const body = new URLSearchParams({ csrf, saved: name, field: this.field, was: this.value, value });
    const request = {
      method: 'POST',
      body,
      headers: { accept: 'application/json' },
      signal: AbortSignal.timeout(ANSWER_MS),
    };
    try {
      return await (await fetch(edit, request)).json();
    } catch {
      return { error: 'The server did not answer, so this may not be saved. Try again.' };
    }
  }

  /**
   * Brings the rest of the card in step with a change.
   * @param {Reply} reply
   * @returns {void}
   */
  adopt({ name = '', fullName = '', nextRun = '' }) {
    this.card.ariaLabel = name;
    this.card.dataset.name = fullName;
    for (const input of this.card.querySelectorAll('input'))
      if (input.name === 'saved') input.value = fullName;
    const next = this.card.querySelector('[data-next-run]');
    if (next) next.innerHTML = nextRun;
  }
}

for (const place of document.querySelectorAll('[data-edit] .editable')) {
  const card = place.closest('[data-edit]');
  if (card instanceof HTMLElement && place instanceof HTMLElement) new Editable(card, place);
}
