import type { CatalogSource, FormatOptions, FormatOutput } from '../../messages/format.js';
import { identifierOf, type Naming, noteRenamed } from '../../messages/identifiers.js';
import { joinedEntries } from '../../messages/joined-plurals.js';
import { mapBatches } from '../../messages/lookup.js';
import { isMissingFromSource, type Message } from '../../messages/model.js';
import { GroupedWarning, type KeyRules, LeftOutWarning } from '../../messages/runtime.js';
import { catalogSyntax } from '../../messages/syntax/detect.js';
import { asFluent, joinFluentForms } from '../../messages/syntax/fluent.js';
import { INDENT, layOutPattern, layOutValidPattern } from '../../messages/text/fluent.js';
import { FLUENT_KEY, unitId } from '../../messages/text/fluent-file.js';
import { groupBy } from '../../support/collections.js';
import { FILLED_WARNING, neededKeys } from './complete.js';

const MESSAGE_NAMES: Naming = {
  isValid: (name) => /^[a-zA-Z][\w-]*$/.test(name),
  mend: (name) => (/^\d/.test(name) ? `msg_${name}` : name),
};

function keyRules(naming: Naming): KeyRules {
  return {
    key: (message) => identifierOf(message, naming),
    claims: (key, message) => (message.key === null ? [] : [key]),
    exactZero: true,
    reader: 'fluent',
  };
}

function commentOf({ extractedComments }: Message): string {
  if (extractedComments.length === 0) return '';
  const lines = extractedComments.flatMap((comment) => comment.split(/[\r\n]+/));
  return lines.map((line) => `${`# ${line}`.trimEnd()}\n`).join('');
}

export async function writeFluent(
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
): Promise<void> {
  if ((await catalogSyntax(source)) === 'fluent') return writeUnits(source, output, options);
  const renamed = new GroupedWarning('Keys that are not valid names in Fluent were changed.');
  const sink = output.file();
  for await (const batch of joinedEntries(
    source,
    output,
    options,
    keyRules(MESSAGE_NAMES),
    joinFluentForms,
  )) {
    let text = '';
    for (const { key, value, message } of batch) {
      noteRenamed(message, key, renamed);
      const isFluent = message.conversion !== undefined || message.idPlural !== null;
      text += `${commentOf(message)}${key} =${layOutValidPattern(isFluent ? value : asFluent(value), INDENT)}\n`;
    }
    await sink.write(text);
  }
  renamed.report(output);
}

/** Writes a catalog that is Fluent already. Its terms and attributes depend on each other, so it is held whole. */
async function writeUnits(
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
): Promise<void> {
  const messages = new Map<string, Message>();
  const spare = new Map<string, string>();
  const noted = mapBatches(source, (batch) => {
    for (const message of batch) {
      const { key, translations, sourceMessage } = message;
      if (key === null || !FLUENT_KEY.test(key)) continue;
      messages.set(key, message);
      const text = (isMissingFromSource(message) ? translations : sourceMessage?.translations)?.[0];
      if (text) spare.set(key, text);
    }
    return batch;
  });
  const invalid = new LeftOutWarning('Left out texts that are not valid Fluent.');
  const texts = new Map<string, string>();
  const keys = keyRules({ ...MESSAGE_NAMES, isValid: (name) => FLUENT_KEY.test(name) });
  for await (const batch of joinedEntries(noted, output, options, keys, joinFluentForms)) {
    for (const { key, value, message } of batch) {
      messages.set(key, message);
      if (/[{}]/.test(value) && typeof layOutPattern(value, INDENT).parsed === 'string')
        invalid.note(message);
      else texts.set(key, value);
    }
  }

  const filled = new GroupedWarning(FILLED_WARNING);
  for (const key of neededKeys(texts, spare, () => false)) {
    const [text, message] = [spare.get(key) as string, messages.get(key) as Message];
    if (typeof layOutPattern(text, INDENT).parsed === 'string') continue;
    texts.set(key, text);
    if (!isMissingFromSource(message)) filled.note(message);
  }
  const units = groupBy(
    [...messages.keys()].filter((key) => texts.has(key)),
    unitId,
  );
  const printed = [...units].map(([id, parts]) => {
    const comment = commentOf(messages.get(parts[0] as string) as Message);
    return id.startsWith('-') && !texts.has(id) ? '' : `${comment}${unitText(id, parts, texts, INDENT)}\n`;
  });
  await output.file().write(printed.join(''));
  for (const warning of [invalid, filled]) warning.report(output);
}

export function attributeText(key: string, text: string, indent: string): string {
  return `\n${indent}${key.slice(key.indexOf('.'))} =${layOutPattern(text, indent + indent).written}`;
}

/** Writes a message or a term from the keys of its parts, whose texts must be valid. */
export function unitText(
  id: string,
  keys: readonly string[],
  texts: ReadonlyMap<string, string>,
  indent: string,
): string {
  const value = keys.includes(id) ? layOutPattern(texts.get(id) as string, indent).written : '';
  const attributes = keys
    .filter((key) => key !== id)
    .map((key) => attributeText(key, texts.get(key) as string, indent));
  return `${id} =${value}${attributes.join('')}`;
}
