import { randomUUID } from 'node:crypto';
import { type Content, html, type Markup } from '../support/markup.js';
import type { Visit } from './visit.js';

export interface Refusal {
  /** The name of the control at fault, or `null` for the form as a whole. */
  field: string | null;
  message: string;
}

export function hidden(name: string, value: string): Markup {
  return html`<input type="hidden" name="${name}" value="${value}">`;
}

/** Every form that acts has these: they show that it is ours, and make it take effect once. */
export function formGuards(visit: Visit): Markup {
  return html`${hidden('csrf', visit.csrf)}${hidden('once', randomUUID())}`;
}

export function postButton(
  visit: Visit,
  path: string,
  label: Content,
  kind = '',
  more: Content = null,
): Markup {
  return html`<form method="post" action="${visit.link(path)}">${formGuards(visit)}${more}<button class="${kind}">${label}</button></form>`;
}

/** Draws labelled controls with what was typed in them, and a refusal at the one that it is about. */
export class Controls {
  /** Whether the refusal has been shown at a control. */
  placed = false;

  constructor(
    readonly values: URLSearchParams,
    readonly refusal: Refusal | null = null,
  ) {}

  text(name: string, label: string, hint = '', attributes: Content = null): Markup {
    const value = this.values.get(name) ?? '';
    return this.labelled(
      name,
      label,
      hint,
      html`<input${this.attributes(name, hint)} value="${value}" ${attributes}>`,
    );
  }

  lines(name: string, label: string, hint = ''): Markup {
    // A parser drops one line break after the start tag.
    const area = html`<textarea${this.attributes(name, hint)} rows="3" dir="auto">\n${this.values.get(name)}</textarea>`;
    return this.labelled(name, label, hint, area);
  }

  select(
    name: string,
    label: string,
    choices: readonly (readonly [value: string, label: string])[],
    hint = '',
  ): Markup {
    const chosen = this.values.get(name);
    const options = choices.map(
      ([value, text]) =>
        html`<option value="${value}"${value === chosen && html` selected`}>${text}</option>`,
    );
    return this.labelled(name, label, hint, html`<select${this.attributes(name, hint)}>${options}</select>`);
  }

  choice(type: 'checkbox' | 'radio', name: string, value: string, label: Content): Markup {
    const checked = this.values.has(name, value) && html` checked`;
    return html`<label class="choice"><input type="${type}" name="${name}" value="${value}"${checked}>${label}</label>`;
  }

  group(name: string, legend: string, hint: string, content: Content): Markup {
    return html`<fieldset${this.attributes(name, hint)}${this.isAbout(name) && html` tabindex="-1"`}><legend>${legend}</legend>
${this.notes(name, hint)}${content}</fieldset>`;
  }

  isAbout(...names: string[]): boolean {
    return names.includes(this.refusal?.field ?? '');
  }

  private labelled(name: string, label: string, hint: string, control: Markup): Markup {
    return html`<div class="field"><label for="${name}">${label}</label>${control}${this.notes(name, hint)}</div>`;
  }

  private attributes(name: string, hint: string): Markup {
    const described = [hint && `${name}-hint`, this.isAbout(name) && `${name}-error`]
      .filter(Boolean)
      .join(' ');
    return html` id="${name}" name="${name}"${described && html` aria-describedby="${described}"`}${
      this.isAbout(name) && html` aria-invalid="true" autofocus`
    }`;
  }

  private notes(name: string, hint: string): Content {
    this.placed ||= this.isAbout(name);
    return [
      hint && html`<p class="hint" id="${name}-hint">${hint}</p>`,
      this.isAbout(name) &&
        html`<p class="error" id="${name}-error" role="alert">${this.refusal?.message}</p>`,
    ];
  }
}
