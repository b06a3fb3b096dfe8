import { originOf } from '../formats/index.js';
import { groupBy } from '../support/collections.js';
import { shellWord } from '../support/text.js';
import { countOf } from '../support/units.js';
import type { Found } from './look.js';
import { UNDETERMINED } from './naming.js';
import type { Remark } from './options.js';
import { MAX_NAMED } from './skipped.js';
import { sourceRank } from './source-text.js';
import type { StoredCatalog } from './stored.js';

/** A note for each set of key-based catalogs that has a file among `found`, and still no source. */
export function missingSources(stored: readonly StoredCatalog[], found: readonly Found[]): Remark[] {
  const paths = new Map(found.map(({ path, file }) => [path, file.path]));
  const groups = groupBy(
    stored.filter(({ sourceFormat }) => originOf(sourceFormat)?.keyed),
    ({ sourceFormat, component, domain }) => [sourceFormat, component, domain].join('\0'),
  );
  const notes = [...groups.values()].flatMap((members) => {
    const here = members.find(
      ({ sourcePath, language }) => paths.has(sourcePath) && language !== UNDETERMINED,
    );
    const chosen = members.find(({ sourceLanguage }) => sourceLanguage !== null)?.sourceLanguage ?? null;
    if (!here || members.some(({ language }) => Number.isFinite(sourceRank(language, chosen)))) return [];
    const others = members.length > 1 ? ` and ${countOf(members.length - 1, 'other language')}` : '';
    const names = `--component ${shellWord(here.component)} --domain ${shellWord(here.domain)}`;
    const text = `no source was found for it${others}, so keys stand in for the source text. Choose one of the languages with --source-language, or import the source's file with ${names} --language ${chosen ?? 'en'}`;
    return [{ path: paths.get(here.sourcePath) ?? '', text }];
  });
  const rest = notes.splice(MAX_NAMED).length;
  const text = `no source was found for ${countOf(rest, 'more set')} of catalogs`;
  return rest > 0 ? [...notes, { path: '', text }] : notes;
}
