import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import { identifierOf, type Naming, noteRenamed } from '../../messages/identifiers.js';
import { fileLanguage } from '../../messages/language.js';
import type { CatalogName, Message } from '../../messages/model.js';
import {
  GroupedWarning,
  type KeyRules,
  LeftOutWarning,
  type RuntimeEntry,
  runtimeEntries,
  suffixed,
  suffixedKeys,
} from '../../messages/runtime.js';
import { writeMembers } from '../../messages/text/json-members.js';
import { chromiumCode, folderOf, isLoadedByChromium } from './browser-codes.js';
import {
  borrowPlaceholders,
  type Placeholders,
  placeholdersOf,
  UNDEFINED_WARNING,
  undefinedNames,
  VALID_NAME,
} from './placeholders.js';

/** The browser's own messages start with `@@`. */
const NAMING: Naming = { isValid: (name) => VALID_NAME.test(name) && !name.startsWith('@@') };

const PLATFORM: KeyRules = {
  key: (message: Message): string => identifierOf(message, NAMING),
  claims: (key: string, message: Message): string[] =>
    message.key === null
      ? []
      : [key, ...(message.idPlural === null ? [] : suffixedKeys(key, message, '_'))].map((name) =>
          name.toLowerCase(),
        ),
  exactZero: true,
  reader: 'webext',
};

function folderFor(catalog: CatalogName): string {
  return catalog.fileCode ?? folderOf(fileLanguage(catalog));
}

function layout(catalog: CatalogName): string {
  return catalog.sourceFormat === 'webext' ? 'source' : `_locales/${folderFor(catalog)}/messages.{ext}`;
}

const MAX_ARGUMENTS = 9;

class MemberWriter {
  readonly renamed = new GroupedWarning(
    'A name may have only letters, digits and underscores, so keys were changed to fit.',
  );
  readonly plurals = new GroupedWarning(
    'Browsers have no plurals, so a key has the general form, and KEY_one, KEY_other and so on are there for the extension to choose from.',
  );
  readonly refused = new LeftOutWarning(UNDEFINED_WARNING);

  constructor(private readonly isImported: boolean) {}

  add({ key, value, message }: RuntimeEntry, members: string[]): void {
    noteRenamed(message, key, this.renamed);
    if (typeof value !== 'string') this.plurals.note(message);
    const texts: [string, string][] =
      typeof value === 'string' ? [['', value]] : [['', value.get('other') ?? ''], ...suffixed(value, '_')];
    const comment = message.extractedComments.join('\n');
    const description = comment && `,\n    "description": ${JSON.stringify(comment)}`;
    for (const [suffix, text] of texts) {
      const placeholders = this.placeholders(message, text);
      if (!placeholders) this.refused.note(message);
      else {
        const fields = `"message": ${JSON.stringify(text)}${description}${placeholdersText(placeholders)}`;
        members.push(`  "${key}${suffix}": {\n    ${fields}\n  }`);
      }
    }
  }

  private placeholders(message: Message, text: string): Placeholders | null {
    const placeholders = placeholdersOf(message);
    for (const { name, position } of message.conversion?.parameters ?? []) {
      if (position <= MAX_ARGUMENTS) placeholders.set(name.toLowerCase(), { content: `$${position}` });
    }
    if (this.isImported) {
      const borrowed = borrowPlaceholders(text, placeholders, [message.sourceMessage]);
      return borrowed && new Map([...placeholders, ...borrowed]);
    }
    // Nothing escapes `$PATH$`, but a placeholder can stand for it. `$1$2` stays two arguments.
    for (const name of undefinedNames(text, placeholders))
      placeholders.set(name, { content: /^\d/.test(name) ? `$${name}$` : `$$${name}$$` });
    return placeholders;
  }
}

function placeholdersText(placeholders: Placeholders): string {
  if (placeholders.size === 0) return '';
  const members = [...placeholders].map(([name, { content, example }]) => {
    const more = example === undefined ? '' : `,\n        "example": ${JSON.stringify(example)}`;
    return `\n      "${name}": {\n        "content": ${JSON.stringify(content)}${more}\n      }`;
  });
  return `,\n    "placeholders": {${members.join(',')}\n    }`;
}

export const webextFormat: Format = {
  name: 'webext',
  description: 'The `messages.json` of browser extensions',
  keeps: "keys, placeholders, developers' comments, plurals as `_one` and `_other` keys",
  loses: "fuzzy, untranslated and obsolete messages; translators' comments, references, flags, the header",
  extension: () => 'json',
  contentType: () => 'application/json',
  layout,
  languageStyle: 'posix',
  template: 'default file',
  localeFiles: { codeFor: chromiumCode },
  dialect: { syntax: 'webext', plurals: 'forms', exactZero: true },
  async write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
    const isImported = source.catalog.sourceFormat === 'webext';
    const entries = new MemberWriter(isImported);
    const folder = folderFor(source.catalog);
    if (!isImported && !isLoadedByChromium(folder)) {
      output.warn(
        `Chromium does not come in ${folder}, so it never loads this file unless that is the default_locale.`,
      );
    }
    async function* batches(): AsyncGenerator<string[]> {
      for await (const batch of runtimeEntries(source, output, options, PLATFORM)) {
        const members: string[] = [];
        for (const entry of batch) entries.add(entry, members);
        yield members;
      }
    }
    await writeMembers(batches(), output.file());
    for (const caveat of [entries.refused, entries.renamed, entries.plurals]) caveat.report(output);
  },
};
