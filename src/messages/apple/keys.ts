// Apple's formats share these rules for the names of tables and messages.
import { splitPath } from '../catalog-path.js';
import type { CatalogSource, FormatOptions, FormatOutput } from '../format.js';
import { fileKey } from '../keyed.js';
import { makeIdentifier } from '../keys.js';
import type { CatalogName, Message } from '../model.js';
import { GroupedWarning, type KeyRules } from '../runtime.js';
import { fitsXml } from '../text/xml.js';

const APPLE_READERS = ['strings', 'stringsdict', 'xcstrings'];

/** `|==|` stands between a key and one of its variations, as in Xcode's own XLIFF. */
const VARIATION = /^(.*)\|==\|(device|width)\.(\w+)$/s;

export type VariationKind = 'device' | 'width';

export function isFromApple({ sourceFormat }: CatalogName): boolean {
  return APPLE_READERS.includes(sourceFormat);
}

/** An app looks in `Localizable` unless its code names another table. */
export function tableOf(catalog: CatalogName): string {
  return isFromApple(catalog) ? splitPath(catalog.sourcePath).stem.replace(/[{}\\]/g, '_') : 'Localizable';
}

export function appleKeyRules(catalog: CatalogName): KeyRules {
  return {
    // An app shows the key itself when a translation is missing, so the source text is the best key.
    key(message: Message): string {
      const key = fileKey(message) ?? (message.context === null ? message.id : null);
      const fits = key !== null && (message.idPlural === null || fitsXml(key));
      return fits ? key : makeIdentifier(message.context, message.key ?? message.id);
    },
    claims: (key: string, message: Message): string[] => (message.key === null ? [] : [key]),
    exactZero: true,
    ...(isFromApple(catalog) ? { reader: catalog.sourceFormat } : {}),
  };
}

/** Interface Builder's keys, such as `4Gp-Xa-9Tq.title`, fall back to the text in the storyboard. */
const OBJECT_KEY = /^(?:\w{3}-\w{2}-\w{3}|\d+)\.\w/;

/**
 * Once an app has a table in the user's language, it looks in no other, and shows a key that the table lacks. This
 * passes the messages on, and warns of those whose keys are not their source texts.
 */
export function warnOfShownKeys(
  source: CatalogSource,
  output: Pick<FormatOutput, 'warn'>,
  { useFuzzy }: FormatOptions,
): CatalogSource {
  if (source.catalog.language === null || source.isSource) return source;
  const rules = appleKeyRules(source.catalog);
  const showsKey = (message: Message): boolean => {
    const { obsolete, translations, flags, metadata, untranslatable, conversion } = message;
    const isShipped =
      (translations.some(Boolean) || metadata.isEmptyValue) && (useFuzzy || !flags.includes('fuzzy'));
    if (obsolete || isShipped || untranslatable) return false;
    const named = conversion?.before ?? message;
    const key = rules.key(named);
    return key !== named.id && splitKey(key)[1] === '' && !OBJECT_KEY.test(key);
  };
  async function* messages(): AsyncGenerator<readonly Message[]> {
    const shown = new GroupedWarning(
      "Apple's apps have no fallback for a single text, and show the key of an untranslated one. --fallback source fills those in.",
    );
    for await (const batch of source.messages()) {
      for (const message of batch) if (showsKey(message)) shown.note(message);
      yield batch;
    }
    shown.report(output);
  }
  return { ...source, messages };
}

/** A variation is `device.ipad` or `width.20`. The empty one is the key's general text, which is the device `other`. */
export function variationOf(kind: VariationKind, name: string): string {
  return kind === 'device' && name === 'other' ? '' : `${kind}.${name}`;
}

export function joinKey(key: string, variation: string): string {
  return variation === '' ? key : `${key}|==|${variation}`;
}

export function splitKey(whole: string): [key: string, variation: string] {
  const [, key, kind, name] = (whole.includes('|==|') && VARIATION.exec(whole)) || [];
  return key === undefined ? [whole, ''] : [key, `${kind}.${name}`];
}

/** Picks the text for platforms that have no variations: the general one, or the phone's, or else the last. */
export function generalVariation<Value>(variations: ReadonlyMap<string, Value>): Value | undefined {
  return variations.get('') ?? variations.get('device.iphone') ?? [...variations.values()].at(-1);
}

/**
 * Groups variations by kind and name, with the general text among the devices. The general text alone gives no group.
 */
export function variationsByKind<Value>(
  variations: ReadonlyMap<string, Value>,
): Map<string, Map<string, Value>> {
  const kinds = new Map<string, Map<string, Value>>();
  for (const [variation, value] of variations) {
    const [kind = '', name] = variation.split('.');
    if (name) kinds.set(kind, (kinds.get(kind) ?? new Map<string, Value>()).set(name, value));
  }
  const general = variations.get('');
  if (general !== undefined) kinds.get('device')?.set('other', general);
  return kinds;
}

/** A text that nobody has touched since it was only implied stays out of Apple's own files. */
export function isImplied({ metadata, changed }: Message): boolean {
  return !changed && metadata.isImplied === true;
}
