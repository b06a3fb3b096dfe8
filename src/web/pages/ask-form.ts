import { FORMATS } from '../../formats/index.js';
import { EXPORT_OPTIONS, type ExportOption } from '../../options/export-options.js';
import type { LanguageCompletion } from '../../requests/projects.js';
import { type Content, html, type Markup } from '../../support/markup.js';
import { countOf } from '../../support/units.js';
import { type Controls, formGuards, hidden } from '../controls.js';
import { languageName } from '../display.js';
import type { TokenVisit } from '../visit.js';
import type { Choices, LanguageChoice } from './ask-choices.js';
import { RENAMING } from './saved-card.js';

const SAVING = ['name', 'description', 'cron', 'timeZone', 'webhook', 'publish'];
const CODE = html`autocapitalize="off" spellcheck="false"`;

function completionBar({ percent, translated, messages, isUncounted }: LanguageCompletion): Markup {
  if (isUncounted) return html`<span class="hint">not counted yet</span>`;
  return html`<progress max="100" value="${percent}" aria-hidden="true"></progress>
<span class="share" title="${translated} of ${countOf(messages, 'message')}">${Math.floor(percent)}%</span>`;
}

function findingsNote({ findings }: LanguageChoice): Content {
  const { outdated = 0, errors = 0 } = findings ?? {};
  const notes = [
    outdated > 0 && `${outdated.toLocaleString('en-US')} outdated`,
    errors > 0 && countOf(errors, 'error'),
  ];
  return notes.some(Boolean) && html` <span class="hint findings">${notes.filter(Boolean).join(', ')}</span>`;
}

/** A large project's findings are counted only on request. */
function countFindingsButton({ link, values }: TokenVisit): Markup {
  return values.has('findings')
    ? html`<p class="hint">There was no time to count outdated translations and errors. <code>l10n-export projects show</code> has no limit.</p>`
    : html`<button class="quiet" formaction="${link('/ask/preview')}" name="findings" value="1">Count outdated translations and errors</button>`;
}

function languages(visit: TokenVisit, controls: Controls, offered: Choices): Markup {
  const named = offered.languages.map((each) => ({ ...each, name: languageName(each.language) }));
  const choices = named
    .sort((a, b) => a.name.localeCompare(b.name, 'en'))
    .map((each) =>
      controls.choice(
        'checkbox',
        'languages',
        each.language,
        html`<span class="name">${each.name} <code>${each.language}</code>${findingsNote(each)}</span>
${each.completion && completionBar(each.completion)}`,
      ),
    );
  const hint = `With none ticked you get all ${named.length}.`;
  return controls.group(
    'languages',
    'Languages',
    hint,
    html`<div class="picks languages" data-filter="languages">${choices}</div>${!offered.hasFindings && countFindingsButton(visit)}
${controls.text('newLanguages', 'Start a new language', 'Its code, such as is or pt-BR. It gets every file of the source.', CODE)}`,
  );
}

function components(controls: Controls, names: readonly string[]): Content {
  if (names.length < 2 && !controls.isAbout('components') && !controls.values.has('components')) return null;
  const choices = names.map((name) =>
    controls.choice('checkbox', 'components', name, html`<bdi class="name">${name}</bdi>`),
  );
  const hint = `With none ticked you get all ${names.length.toLocaleString('en-US')}.`;
  return controls.group(
    'components',
    'Components',
    hint,
    html`<div class="picks" data-filter="components">${choices}</div>`,
  );
}

/** The usual choices first, and the rare ones last. */
function rankOf(format: string): number {
  if (['po', 'mo', 'original'].includes(format)) return 0;
  return ['po-changed', 'kde-po', 'xpi-po', 'xpi'].includes(format) ? 2 : 1;
}

function formats(controls: Controls): Markup {
  const choices = FORMATS.toSorted((a, b) => rankOf(a.name) - rankOf(b.name)).map(({ name, description }) =>
    controls.choice(
      'radio',
      'format',
      name,
      html`<span><b>${name}</b> <span class="hint">${description.replaceAll('`', '')}</span></span>`,
    ),
  );
  const filled = FORMATS.flatMap(({ name, needsFallback }) => (needsFallback ? name : [])).join(' ');
  return controls.group(
    'format',
    'Format',
    '',
    html`<div class="picks formats" data-needs-fallback="${filled}">${choices}</div>`,
  );
}

function optionControl(controls: Controls, name: string, option: ExportOption): Content {
  if (!option.control) return null;
  const { label, hint, unset, choices } = option.control;
  if (choices && option.kind === 'choice' && option.isSet) {
    const boxes = Object.entries(choices).map(([value, text]) =>
      controls.choice('checkbox', name, value, text),
    );
    return controls.group(name, label, hint ?? '', html`<div class="picks plain">${boxes}</div>`);
  }
  if (choices) {
    // An export that was asked for elsewhere may lack a value that this form always gives.
    const noValue = unset ?? (controls.values.get(name) === '' ? 'As the project has them' : undefined);
    const none = noValue === undefined ? [] : [['', noValue] as const];
    return controls.select(name, label, [...none, ...Object.entries(choices)], hint);
  }
  if (option.kind === 'switch') return controls.choice('checkbox', name, String(!option.default), label);
  return controls.text(name, label, hint, option.kind === 'number' ? html`inputmode="decimal"` : CODE);
}

function moreOptions(controls: Controls): Markup {
  const offered = EXPORT_OPTIONS.filter(([, { control }]) => control);
  const partOf = (option: ExportOption): string => {
    if (option.kind === 'choice' && option.isSet) return 'sets';
    return option.kind === 'switch' && !option.control?.choices ? 'boxes' : 'fields';
  };
  const draw = (part: string): Content[] =>
    offered
      .filter(([, option]) => partOf(option) === part)
      .map(([name, option]) => optionControl(controls, name, option));
  const isOpen = controls.isAbout(...offered.map(([name]) => name));
  return html`<details${isOpen && html` open`}><summary>More options</summary>
${draw('sets')}<div class="fields">${draw('fields')}</div><div class="picks plain">${draw('boxes')}</div></details>`;
}

function savedFields(controls: Controls, nameHint: string): Markup {
  return html`${controls.text('name', 'Name', nameHint, CODE)}
${controls.lines('description', 'Description')}
<div class="fields">${controls.text('cron', 'Schedule', 'Cron, such as 0 6 * * 1 for Mondays at 06:00. Empty for none.', CODE)}
${controls.text('timeZone', 'Time zone', 'Such as Europe/Berlin. UTC by default.', CODE)}</div>
${controls.text('webhook', 'Webhook', 'Optional. It is called after each run.', CODE)}
${controls.choice('checkbox', 'publish', 'true', 'Publish it: anyone who has its public address can load the files')}`;
}

function asking({ link, values }: TokenVisit, controls: Controls): Markup {
  const isOpen = controls.isAbout(...SAVING) || values.has('save') || SAVING.some((name) => values.get(name));
  const address = html`inputmode="email" autocomplete="email" ${CODE}`;
  return html`<div data-sending>${controls.text('email', 'Mail the link to', 'Optional. You can follow the export here.', address)}
<div class="actions"><button class="primary">Export</button></div></div>
<details data-sending${isOpen && html` open`}><summary>Save it for later, or schedule it</summary>
${savedFields(controls, 'Builds can pull it by this name.')}
<button formaction="${link('/saved')}">Save this export</button></details>`;
}

function changing({ link, values }: TokenVisit, controls: Controls): Markup {
  const replacing = values.has('wasPublished') && [
    hidden('wasPublished', 'true'),
    controls.choice('checkbox', 'replaceUrl', 'true', 'Give it a new address'),
    html`<p class="hint">A new address, or not publishing it, ends the old one for good. Apps that use it then get nothing.</p>`,
  ];
  return html`<div data-sending>${['saved', 'version'].map((name) => hidden(name, values.get(name) ?? ''))}
${controls.lines('email', 'Recipients', 'Addresses, with commas between them.')}${savedFields(controls, RENAMING)}${replacing}
<div class="actions"><button class="primary">Save the changes</button><a class="button" href="${link('/saved')}">Cancel</a></div></div>`;
}

function seriesTabs({ link }: TokenVisit, { projects, series, allSeries }: Choices): Content {
  const tabs = allSeries.map(
    (name) =>
      html`<a href="${link('/ask', { project: projects[0], series: name })}"${name === series && html` aria-current="true"`}>${name}</a>`,
  );
  return (
    projects.length === 1 && tabs.length > 1 && html`<nav class="tabs" aria-label="Series">${tabs}</nav>`
  );
}

export function askForm(
  visit: TokenVisit,
  title: string,
  choices: Choices,
  controls: Controls,
  preview: Markup,
): Markup {
  const { link, grant, values } = visit;
  const isSaved = values.has('saved');
  const series = choices.allSeries.map((name) => [name, name] as const);
  const selection = [
    isSaved && series.length > 1
      ? controls.select('series', 'Series', series)
      : hidden('series', choices.series),
    languages(visit, controls, choices),
    components(controls, choices.components),
    formats(controls),
    moreOptions(controls),
  ];
  const sending = grant.write
    ? (isSaved ? changing : asking)(visit, controls)
    : html`<p class="hint">This token may only read, so it cannot ask for an export.</p>`;
  const unplaced = !controls.placed && controls.refusal;
  const current =
    controls.isAbout('saved') &&
    html` <a href="${link('/saved', { name: values.get('saved') })}" target="_blank">Open Saved in a new tab</a>`;
  // The field `keep` has the form drawn again if it is sent after the sign-in has lapsed. Without scripts, Enter in a
  // field presses the first button, so that is one that changes nothing.
  return html`<h1><bdi>${title}</bdi></h1>
${!isSaved && [html`<p class="lead"><a href="${link('/', { all: '1' })}">Choose another project</a></p>`, seriesTabs(visit, choices)]}
${values.has('unsent') && html`<p class="warnings" role="status">Your sign-in had ended, so this has not been sent. It is as you left it: send it again.</p>`}
${unplaced && html`<p class="error banner" role="alert">${unplaced.message}${current}</p>`}
<form class="ask" method="post" action="${link(grant.write ? (isSaved ? '/saved/change' : '/ask') : '/ask/preview')}" data-preview="${link('/ask/paths')}">
<button formaction="${link('/ask/preview')}" class="unseen" tabindex="-1" aria-hidden="true"></button>
${formGuards(visit)}${hidden('keep', '1')}${choices.projects.map((project) => hidden('project', project))}
<div class="card">${selection}</div>
<div class="side"><div class="card">
<h2>What you will get</h2><div id="preview">${preview}</div>
<button formaction="${link('/ask/preview')}#preview" data-without-script>Update the preview</button>
${sending}</div></div>
</form>`;
}
