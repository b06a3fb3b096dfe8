import { posix } from 'node:path';
import {
  type CatalogSource,
  type Format,
  FormatError,
  type FormatOptions,
  type FormatOutput,
} from '../../messages/format.js';
import { isMissingFromSource, messageState } from '../../messages/model.js';
import { dtdSyntax } from './dtd.js';
import { fluentSyntax, messageReferences } from './fluent.js';
import {
  changePack,
  joinKey,
  openPack,
  type Pack,
  type StringFile,
  splitKey,
  syntaxOf,
  withText,
} from './pack.js';
import type { Wanted } from './syntax.js';

const CARRIAGE_RETURN = 0x0d;

type WantedByFile = Map<string, Map<string, Wanted>>;

async function collect(
  source: CatalogSource,
  output: FormatOutput,
  useFuzzy: boolean,
): Promise<WantedByFile> {
  const files: WantedByFile = new Map();
  for await (const batch of source.messages()) {
    for (const message of batch) {
      // A language may have entries of its own, such as the gender of a term.
      const state = messageState(isMissingFromSource(message) ? { ...message, obsolete: false } : message);
      if (state === 'obsolete') continue;
      const ships = state === 'translated' || (state === 'fuzzy' && useFuzzy);
      const key = message.key ?? message.context ?? message.id;
      const place = splitKey(key);
      if (place === null) {
        if (ships) output.warn(`${key}: was left out, because its key names no file of a pack`);
        continue;
      }
      if (ships && message.translations.length > 1)
        output.warn(`${key}: only its first plural form was written`);
      const entries = files.get(place.file) ?? new Map<string, Wanted>();
      files.set(place.file, entries);
      entries.set(place.entry, {
        translation: ships ? (message.translations[0] ?? null) : null,
        english: message.id === key || message.id === '' ? null : message.id,
      });
    }
  }
  return files;
}

/** A key does not say where the locale goes in the path, so a new file needs a neighbour that shows it. */
function newFiles(pack: Pack, wanted: WantedByFile, output: FormatOutput): StringFile[] {
  const names = new Set(pack.files.map((file) => file.name));
  const folders = new Map(pack.files.map((file) => [posix.dirname(file.name), posix.dirname(file.path)]));
  return [...wanted].flatMap(([name, entries]) => {
    if (names.has(name) || ![...entries.values()].some(({ translation }) => translation !== null)) return [];
    const folder = folders.get(posix.dirname(name));
    const syntax = syntaxOf(name);
    const path = posix.join(folder ?? '', posix.basename(name));
    if (
      folder !== undefined &&
      syntax &&
      !/[\\:]/.test(name) &&
      !pack.files.some((file) => file.path === path)
    ) {
      return { name, path, syntax, bytes: new Uint8Array() };
    }
    output.warn(`${name}: its translations were left out, because the pack has no place for this file`);
    return [];
  });
}

function declaredEntities(pack: Pack): Set<string> {
  const entries = pack.files
    .filter((file) => file.syntax === dtdSyntax)
    .flatMap((file) => withText(file, (text) => dtdSyntax.parse(text, () => {})));
  return new Set(entries.map((entry) => entry.name));
}

async function write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
  const original = source.catalog.sourceFormat === 'xpi' ? await source.original() : null;
  if (original === null) {
    throw new FormatError(
      'the xpi format rebuilds an imported language pack, and this catalog did not come from one; ask for xpi-po or po instead',
    );
  }
  const pack = await openPack(original);
  const wanted = await collect(source, output, options.useFuzzy);
  const entities = declaredEntities(pack);
  const referenced = new Set(
    [...wanted].flatMap(([name, entries]) =>
      syntaxOf(name) === fluentSyntax ? messageReferences(entries) : [],
    ),
  );

  const changed = new Map<string, Buffer>();
  for (const file of [...pack.files, ...newFiles(pack, wanted, output)]) {
    withText(file, (text) => {
      const revised = file.syntax.revise(text, {
        wanted: wanted.get(file.name) ?? new Map(),
        declares: (entity) => entities.has(entity),
        refersTo: (message) => referenced.has(message),
        warn: (name, warning) => output.warn(`${joinKey(file.name, name)}: ${warning}`),
      });
      const lineEnd = file.bytes.includes(CARRIAGE_RETURN) ? '\r\n' : '\n';
      if (revised !== text) changed.set(file.path, Buffer.from(revised.replaceAll('\n', lineEnd)));
    });
  }
  const bytes = await changePack(pack, changed, (text) => output.warn(text));
  await output.file().write(bytes);
}

export const xpiFormat: Format = {
  name: 'xpi',
  description: 'A Mozilla language pack, rebuilt with the current translations',
  keeps: 'every other file and line of the imported pack',
  loses: "fuzzy translations, translators' comments, and the signature once a string has changed",
  extension: () => 'xpi',
  contentType: () => 'application/x-xpinstall',
  layout: () => 'source',
  wholeFile: true,
  write,
};
