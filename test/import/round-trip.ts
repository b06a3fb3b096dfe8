import { parse } from 'csv-parse/sync';
import { useBuilds } from '../support/builds.js';

export const json = (texts) => `${JSON.stringify(texts, null, 2)}\n`;

/** A project whose files go to translators and come back. */
export function useRoundTrips() {
  const t = useBuilds();
  return Object.assign(t, {
    /** Imports a JSON file for each language. */
    loadApp: (languages, options = {}) =>
      t.loadTree(
        Object.fromEntries(
          Object.entries(languages).map(([code, texts]) => [`i18n/${code}.json`, json(texts)]),
        ),
        options,
      ),
    /** One language's only file, as bytes. */
    handOut: async (format, language = 'de', options = {}) =>
      Object.values((await t.build({ format, languages: [language], ...options })).raw)[0],
    bringBack: (name, content, options = {}) => t.loadFile(name, content, { edits: true, ...options }),
    /** The translations of a catalog by key, with the source text that an outdated one was made for. */
    async stored(path = 'i18n/de.json') {
      const describe = ({ key, msgid, msgstr, flags, previous_msgid: previous }) => [
        key ?? msgid,
        msgstr.join('|') +
          (flags?.includes('fuzzy') ? '?' : '') +
          (flags?.includes('outdated') ? ` <${previous}` : ''),
      ];
      return Object.fromEntries(
        (await t.messages(path)).filter(({ msgstr }) => msgstr.some(Boolean)).map(describe),
      );
    },
  });
}

/** Changes the cells of a CSV file. `changes` has a target, some cells or a function for each key or source text. */
export function retyped(csv, changes) {
  const rows = parse(csv, { bom: true, columns: true }).map((row) => {
    const given = changes[row.key || row.source];
    const change = typeof given === 'function' ? given(row) : given;
    return { ...row, ...(typeof change === 'string' ? { target: change } : change) };
  });
  return [Object.keys(rows[0]), ...rows.map(Object.values)]
    .map((cells) => `${cells.map((cell) => `"${cell.replaceAll('"', '""')}"`)}\r\n`)
    .join('');
}

export const listedOf = ({ listed }) =>
  listed.map(({ kind, key, stored, incoming }) => [kind, key, stored, incoming]);
