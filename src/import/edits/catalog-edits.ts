// Edits that come as a catalog and not as rows: a whole file, or a PO or TS file that stands for a key-based one.

import { describeMessage } from '../../messages/keys.js';
import type { Message } from '../../messages/model.js';
import { countOf } from '../../support/units.js';
import { searchable } from '../changes/source-catalogs.js';
import type { IncomingCatalog } from '../read.js';
import { editableCatalogs, type FileChange, type ImportRun } from '../run.js';
import { listing, textOf } from '../tally.js';
import { editsByContext, findKeyedCatalog, keyedRows } from './keyed-edits.js';
import { findErrors, show } from './shown-catalog.js';

/** A translator's PO or TS file may stand for a key-based catalog, with the keys as contexts. Returns null if it does not. */
export async function changeFromContexts(
  run: ImportRun,
  { found, language, parsed }: IncomingCatalog,
  note: (text: string) => void,
): Promise<FileChange | null> {
  if (found.origin.keyed || language === null) return null;
  const { primary, sources, matcher } = run;
  const stored = await findKeyedCatalog(primary, editableCatalogs(run), sources, language, parsed.messages);
  if (!stored) return null;
  matcher.claim(stored, found);
  note(`its translations are applied to ${stored.sourcePath}`);
  const shown = await show(sources, await sources.load(stored));
  const { edits, unplaced } = editsByContext(parsed, found.origin, shown);
  const { path } = found.file;
  const { sourcePath } = sources.sourceOf(stored) ?? stored;
  if (unplaced[0]) {
    note(
      `left out ${countOf(unplaced.length, 'translation')} whose key or plural ${sourcePath} does not have, such as ${describeMessage(unplaced[0])}`,
    );
  }
  const reason = `${sourcePath} has no such key or plural`;
  return {
    ...{ path, name: stored, stored },
    action: { kind: 'edits', content: await keyedRows(shown, edits), partial: true },
    sourceLanguage: sources.sourceLanguageFor(stored, stored) ?? stored.sourceLanguage,
    messages: parsed.messages.filter(({ obsolete }) => !obsolete).length,
    listed: unplaced.map((each) => ({
      ...listing(path, stored, { key: each.context, id: each.id }),
      ...{ kind: 'unmatched', incoming: textOf(each), reason },
    })),
  };
}

/** Such a file does not say what it held when it left, so it goes in whole, and each new error gets a warning. */
export function withWarnings({ sources }: ImportRun, change: FileChange): FileChange {
  const { path, name, stored } = change;
  return {
    ...change,
    async check({ content }, { retyped }) {
      if (retyped.length === 0) return [];
      const shown = await show(
        sources,
        searchable({ ...name, syntax: change.syntax ?? stored?.syntax }, content),
      );
      // A plural may be one message here and several keys in the file, so the new ones are known by their texts.
      const texts = new Set(retyped.flatMap(({ translations }) => translations));
      const isNew = ({ changed, translations }: Message): boolean =>
        changed && translations.some((text) => text && texts.has(text));
      const errors = await findErrors(shown, shown.messages.filter(isNew));
      return [...errors].map(([message, reason]) => ({
        ...listing(path, name, message),
        ...{ kind: 'warning', incoming: textOf(message), reason },
      }));
    },
  };
}
