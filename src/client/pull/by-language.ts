// Sums up what a pull changed. It needs the formats' readers, so it is loaded only when a file is written.
import { readFile, stat } from 'node:fs/promises';
import { originsFor, readPath } from '../../import/find/paths.js';
import { recogniseFile, Surroundings } from '../../import/find/recognise.js';
import { readCatalogs } from '../../import/read.js';
import { FormatError } from '../../messages/format.js';
import { countOf } from '../../support/units.js';

/** Reading a larger file twice would take longer than the summary is worth. */
const LARGEST_READ_BYTES = 16 * 2 ** 20;
const NO_LANGUAGE = 'no language';

/** For each language of a file, the text of each translated message. */
type Texts = Map<string, Map<string, string>>;

interface Counts {
  files: number;
  added: number;
  changed: number;
  removed: number;
}

/** Returns `null` for a file that is no catalog that we read, such as an MO file. */
async function readTexts(path: string, place: string): Promise<Texts | null> {
  const { size } = await stat(place);
  if (originsFor(path).length === 0 || size > LARGEST_READ_BYTES) return null;
  const file = { path, size, read: () => readFile(place) };
  const found = await recogniseFile(file, path, new Surroundings({ kind: 'file', above: [], files: [file] }));
  const catalogs = await readCatalogs(found).catch((error: unknown) => {
    if (!(error instanceof FormatError)) throw error;
  });
  if (!catalogs) return null;
  const texts: Texts = new Map();
  for (const { language, parsed } of catalogs) {
    const messages = parsed.messages.filter(
      (each) => !each.obsolete && (language === null || each.translations.some(Boolean)),
    );
    const entries = messages.map(
      ({ context, id, translations, flags }) =>
        [`${context}\0${id}`, `${flags.includes('fuzzy')}${translations.join('\0')}`] as const,
    );
    texts.set(language ?? NO_LANGUAGE, new Map(entries));
  }
  return texts;
}

export class ChangesByLanguage {
  private readonly counts = new Map<string, Counts>();

  /** Runs `write`, and counts how it changed the messages of the file at `place`. */
  async watch(path: string, place: string, isNew: boolean, write: () => Promise<void>): Promise<void> {
    const before: Texts | null = isNew ? new Map() : await readTexts(path, place);
    await write();
    const after = await readTexts(path, place);
    if (!before || !after)
      return this.add(readPath(path)[0].language ?? NO_LANGUAGE, { added: 0, changed: 0, removed: 0 });
    for (const [language, texts] of after) {
      const earlier = before.get(language) ?? new Map<string, string>();
      const kept = [...texts].filter(([name]) => earlier.has(name));
      const changed = kept.filter(([name, text]) => earlier.get(name) !== text).length;
      const counts = { added: texts.size - kept.length, changed, removed: earlier.size - kept.length };
      if (after.size === 1 || Object.values(counts).some(Boolean)) this.add(language, counts);
    }
  }

  /** Gives a line for each language, such as "de: 2 added, 1 changed in 1 file". */
  lines(): string[] {
    return [...this.counts]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([language, { files, ...messages }]) => {
        const parts = Object.entries(messages).flatMap(([what, count]) =>
          count > 0 ? `${countOf(count, 'message')} ${what}` : [],
        );
        return `${language}: ${parts.length > 0 ? `${parts.join(', ')} in ` : ''}${countOf(files, 'file')}`;
      });
  }

  private add(language: string, more: Omit<Counts, 'files'>): void {
    const { files = 0, added = 0, changed = 0, removed = 0 } = this.counts.get(language) ?? {};
    this.counts.set(language, {
      files: files + 1,
      added: added + more.added,
      changed: changed + more.changed,
      removed: removed + more.removed,
    });
  }
}
