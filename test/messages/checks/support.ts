import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { groupWithSources } from '../../../src/client/repository/groups.js';
import { findCatalogs } from '../../../src/import/find/discover.js';
import { sourceRank } from '../../../src/import/find/paths.js';
import { openTree } from '../../../src/import/find/tree.js';
import { readCatalogs } from '../../../src/import/read.js';
import { besideSource } from '../../../src/messages/beside-source.js';
import { ByteBuffer } from '../../../src/messages/byte-buffer.js';
import { createChecker } from '../../../src/messages/checks/checker.js';
import { CopyEncoder } from '../../../src/messages/copy-encoder.js';
import { inMemoryCatalog } from '../../../src/messages/lookup.js';
import { headerField } from '../../../src/messages/model.js';
import { PluralForms } from '../../../src/messages/plurals/forms.js';
import { detectSyntax, messageSyntax } from '../../../src/messages/syntax/detect.js';
import { scratch } from '../../formats/support.js';
import { CORPUS } from '../../support/tools.js';

export const isError = ({ severity }) => severity === 'error';

/** The folder of each project in the corpus. `polib` is no project, and has files that are broken on purpose. */
export function corpusProjects() {
  const foldersIn = (parent) =>
    existsSync(parent)
      ? readdirSync(parent, { withFileTypes: true })
          .filter((entry) => entry.isDirectory() && !['apps', 'polib'].includes(entry.name))
          .map(({ name }) => join(parent, name))
      : [];
  return [...foldersIn(CORPUS), ...foldersIn(join(CORPUS, 'apps'))];
}

/** A catalog as the checks get it. `trialOf` describes one of its messages for the judges. */
export async function prepare(own, base) {
  const source = base ? besideSource(own, base) : own;
  const { language, header } = source.catalog;
  const { name: usual, isCertain } = await detectSyntax(source);
  const plurals = new PluralForms(source.catalog);
  const trialOf = (message) => {
    const { id, idPlural, key, flags, translations, metadata, sourceMessage } = message;
    const flag = flags.find((each) => /^(?!no-).*-format$/.test(each));
    const syntax = messageSyntax(message, usual);
    const hasNamedForms = idPlural !== null && source.origin.keyed;
    const isOwnForm = ([category]) => !metadata.absentCategories?.includes(category);
    return {
      syntax: syntax === 'plain' && flag ? flag.replace('-format', '') : syntax,
      language: language ?? 'en',
      key,
      sources: idPlural === null ? [id] : [idPlural, id, ...(sourceMessage?.translations ?? [])],
      isPlural: idPlural !== null,
      texts: translations,
      forms: hasNamedForms ? Object.fromEntries([...plurals.texts(message)].filter(isOwnForm)) : undefined,
      metadata,
      sourceMetadata: sourceMessage?.metadata ?? {},
      gettext: source.origin.syntaxes ? undefined : { flag, rule: headerField(header, 'Plural-Forms') },
    };
  };
  const messages = [];
  for await (const batch of source.messages()) for (const message of batch) messages.push(message);
  // Several libraries write `{name}`, and only a plural or a select shows which runtime an app has.
  const isRuntimeKnown = isCertain || usual !== 'icu';
  return { source, isRuntimeKnown, plurals, messages, trialOf, checker: await createChecker(source) };
}

/** Yields each catalog that an import would find in a folder. `isWanted` picks among those that are no source. */
export async function* catalogsIn(root, { isWanted = () => true, syntax = null } = {}) {
  const tree = await openTree(root, { failures: [], notes: [] });
  for (const { files, sources } of groupWithSources((await findCatalogs(tree)).found)) {
    const catalogs = [];
    for (const found of files.filter((each) => sources.includes(each) || isWanted(each.file.path))) {
      for (const { parsed, language } of await readCatalogs(found)) {
        const { header, headerPosition, messages } = parsed;
        const names = { language, sourcePath: found.file.path, sourceFormat: found.origin.name, syntax };
        catalogs.push(inMemoryCatalog({ ...names, header, headerPosition }, found.origin, messages));
      }
    }
    const rank = ({ catalog }) => sourceRank(catalog.language, null);
    const [base] = catalogs
      .filter((each) => each.origin.keyed && Number.isFinite(rank(each)))
      .sort((a, b) => rank(a) - rank(b));
    for (const own of catalogs) yield await prepare(own, base);
  }
  await tree.close();
}

/** Writes the files, and gives the catalogs that they hold. */
export async function catalogsOf(files, options) {
  const { dir, put } = scratch();
  for (const [path, text] of Object.entries(files)) put(path, text);
  const catalogs = [];
  for await (const catalog of catalogsIn(dir, options)) catalogs.push(catalog);
  return catalogs;
}

/** The messages as the database sends them. */
export function rowsOf(messages) {
  const out = new ByteBuffer();
  const encoder = new CopyEncoder(out, (buffer, text) => buffer.text(text));
  const ends = messages.map((message) => {
    encoder.messageRow(message, message.key);
    return out.length;
  });
  return { bytes: out.bytes, ends };
}
