import { FORMATS } from '../../formats/index.js';
import { EXPORT_OPTIONS, type ExportOption } from '../../options/export-options.js';
import type { LanguageCompletion, ProjectDetails } from '../../requests/projects.js';
import { type Content, html, type Markup } from '../../support/markup.js';
import { countOf } from '../../support/units.js';
import { type Controls, hidden } from '../controls.js';
import { languageName } from '../display.js';
import type { TokenVisit } from '../visit.js';

type Series = ProjectDetails['series'][number];

const SAVING = ['name', 'description', 'cron', 'timeZone'];
const CODE = html`autocapitalize="off" spellcheck="false"`;

function completionBar({
  percent,
  translated,
  messages,
  isUncounted,
}: Omit<LanguageCompletion, 'language'>): Markup {
  if (isUncounted) return html`<span class="hint">not counted yet</span>`;
  return html`<progress max="100" value="${percent}" aria-hidden="true"></progress>
<span class="share" title="${translated} of ${countOf(messages, 'message')}">${Math.floor(percent)}%</span>`;
}

function languages(controls: Controls, completions: readonly LanguageCompletion[]): Markup {
  const named = completions.map((each) => ({ ...each, name: languageName(each.language) }));
  const choices = named
    .sort((a, b) => a.name.localeCompare(b.name, 'en'))
    .map(({ language, name, ...counts }) =>
      controls.choice(
        'checkbox',
        'languages',
        language,
        html`<span class="name">${name} <code>${language}</code></span>
${completionBar(counts)}`,
      ),
    );
  const hint = `With none ticked you get all ${named.length}.`;
  return controls.group(
    'languages',
    'Languages',
    hint,
    html`<div class="picks languages" data-filter="languages">${choices}</div>
${controls.text('newLanguages', 'Start a new language', 'Its code, such as is or pt-BR. It gets every file of the source.', CODE)}`,
  );
}

function components(controls: Controls, names: readonly string[]): Content {
  if (names.length < 2 && !controls.isAbout('components')) return null;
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
    const none = unset === undefined ? [] : [['', unset] as const];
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

function saving(visit: TokenVisit, controls: Controls): Markup {
  const isOpen =
    controls.isAbout(...SAVING) || visit.values.has('save') || SAVING.some((name) => visit.values.get(name));
  return html`<details${isOpen && html` open`}><summary>Save it for later, or schedule it</summary>
${controls.text('name', 'Name', 'Builds can pull it by this name.', CODE)}
${controls.lines('description', 'Description')}
<div class="fields">${controls.text('cron', 'Schedule', 'Cron, such as 0 6 * * 1 for Mondays at 06:00. Empty for none.', CODE)}
${controls.text('timeZone', 'Time zone', 'Such as Europe/Berlin. UTC by default.', CODE)}</div>
<button formaction="${visit.link('/saved')}">Save this export</button></details>`;
}

export function askForm(
  visit: TokenVisit,
  project: ProjectDetails,
  series: Series,
  controls: Controls,
  preview: Markup,
): Markup {
  const { link, grant } = visit;
  const otherSeries = project.series.map(
    ({ name }) =>
      html`<a href="${link('/ask', { project: project.name, series: name })}"${name === series.name && html` aria-current="true"`}>${name}</a>`,
  );
  const selection = [
    languages(controls, series.languages),
    components(controls, series.components),
    formats(controls),
    moreOptions(controls),
  ];
  const email = controls.text(
    'email',
    'Mail the link to',
    'Optional. You can follow the export here.',
    html`inputmode="email" autocomplete="email" ${CODE}`,
  );
  const save = grant.write && saving(visit, controls);
  const unplaced = !controls.placed && controls.refusal;
  // Export comes first in the document, since Enter in a field presses the first button.
  return html`<h1>Export <bdi>${project.name}</bdi></h1>
<p class="lead"><a href="${link('/', { all: '1' })}">Choose another project</a></p>
${otherSeries.length > 1 && html`<nav class="tabs" aria-label="Series">${otherSeries}</nav>`}
${unplaced && html`<p class="error banner" role="alert">${unplaced.message}</p>`}
<form class="ask" method="post" action="${link(grant.write ? '/ask' : '/ask/preview')}" data-preview="${link('/ask/paths')}">
${hidden('csrf', visit.csrf)}${hidden('project', project.name)}${hidden('series', series.name)}
<div class="card">${selection}</div>
<div class="side"><div class="card">
<h2>What you will get</h2><div id="preview">${preview}</div>
${grant.write ? email : html`<p class="hint">This token may only read, so it cannot ask for an export.</p>`}
<div class="actions">${grant.write && html`<button class="primary">Export</button>`}
<button formaction="${link('/ask/preview')}#preview" data-without-script>Update the preview</button></div>
${save}</div></div>
</form>`;
}
