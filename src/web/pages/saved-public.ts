// The part of a card that shows a published export's address, and the lines with which an app loads it.
import { planExport } from '../../archive/plan.js';
import type { Entry } from '../../archive/shared-files.js';
import { languageTag } from '../../messages/language.js';
import type { Publication, SavedExport } from '../../requests/saved.js';
import { UnavailableError, UserError } from '../../support/errors.js';
import { type Content, html } from '../../support/markup.js';
import { facts, timeTag } from '../display.js';
import type { TokenVisit } from '../visit.js';

function nameOf({ path }: Entry): string {
  return path.replace(/^.*\/|\.[^./]*$/g, '');
}

/** Writes a path as i18next's `loadPath`. A file that is not named for its language is a namespace. */
function loadPathOf(entry: Entry): string {
  const tag = languageTag(entry.catalog.language ?? '');
  const path = entry.path.replace(/[^/.]+/g, (part) => (languageTag(part) === tag ? '{{lng}}' : part));
  return path.replace(/(?<=^|\/)[^/{]+(?=\.json$)/, '{{ns}}');
}

/** These are i18next's own lines where one pattern covers every file, and otherwise a plain request for one file. */
function appLines(url: string, format: string, entries: readonly Entry[]): string | null {
  const translations = entries.filter(({ catalog }) => catalog.language !== null);
  const [first] = translations;
  if (!first) return null;
  const loadPath = loadPathOf(first);
  const hasOnePattern =
    loadPath.includes('{{lng}}') && translations.every((each) => loadPathOf(each) === loadPath);
  if (format !== 'i18next' || !hasOnePattern) {
    const file = JSON.stringify(`${url}/${first.path.split('/').map(encodeURIComponent).join('/')}`);
    return `const response = await fetch(${file});\nconst messages = await response.${/\.(json|arb)$/.test(first.path) ? 'json' : 'blob'}();`;
  }
  const namespaces = loadPath.includes('{{ns}}')
    ? `  ns: ${JSON.stringify([...new Set(translations.map(nameOf))])},\n`
    : '';
  return `import i18next from "i18next";
import HttpBackend from "i18next-http-backend";

await i18next.use(HttpBackend).init({
  fallbackLng: ${JSON.stringify((first.catalog.sourceLanguage ?? 'en').replaceAll('_', '-'))},
${namespaces}  backend: { loadPath: ${JSON.stringify(`${url}/${loadPath}`)} },
});`;
}

function liveState({ liveAt, isRolledBack, error }: Publication): Content {
  return [
    liveAt
      ? html`${isRolledBack ? 'The previous version, since' : 'Since'} ${timeTag(liveAt)}`
      : 'Nothing yet: its first run has to finish.',
    error && html`<p class="error">The last run failed${liveAt && ', so these files stay'}: ${error}</p>`,
  ];
}

export async function publicPart({ replica, address }: TokenVisit, saved: SavedExport): Promise<Content> {
  const { publicUrl, published, spec } = saved;
  if (publicUrl === null || published === null) return null;
  const url = publicUrl.startsWith('/') ? address + publicUrl : publicUrl;
  // The address is worth showing even while its files cannot be listed.
  const plan = await planExport(replica, spec).catch((error: unknown) => {
    if (!(error instanceof UserError || error instanceof UnavailableError)) throw error;
    return null;
  });
  const lines = plan && appLines(url, spec.format, plan.entries);
  return html`${facts({ 'Public address': html`<code>${url}</code>`, Live: liveState(published) })}
${lines && html`<p class="hint">Anyone who has the address can read its files. To load them in an app:</p><pre class="app" tabindex="0">${lines}</pre>`}`;
}
