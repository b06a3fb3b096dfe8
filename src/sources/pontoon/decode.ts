// Pontoon holds a message as moz.l10n's model, in JSON. This gives back the text that its file had.
import { type Piece, toFragment } from '../../formats/android/android-text.js';
import { type Metadata, mergeMetadata, type Placeholder } from '../../messages/metadata.js';
import type { Catalog, Message } from '../../messages/model.js';
import { isPluralCategory, type PluralCategory } from '../../messages/plurals/cldr.js';
import { PluralForms, withPluralRule } from '../../messages/plurals/forms.js';
import { escapeXmlAttribute } from '../../messages/text/xml.js';

/** A placeholder or a tag. `_` is a literal, `$` a variable's name, and `attr.source` the way that the file spelled it. */
interface Expression {
  _?: string;
  $?: string;
  fn?: string;
  open?: string;
  close?: string;
  elem?: string;
  opt?: Record<string, unknown>;
  attr?: { source?: string; example?: string };
}
type Pattern = (string | Expression)[];
type Model =
  | Pattern
  | {
      decl?: Record<string, Expression>;
      msg?: Pattern;
      alt?: { keys: (string | { '*': string })[]; pat: Pattern }[];
    };

export function decoder(stored: Catalog): { catalog: Catalog; decode?(message: Message): Message } {
  if (stored.sourceFormat === 'po') return { catalog: stored };
  if (stored.sourceFormat === 'fluent') return { catalog: stored, decode: decodeFluent };
  const catalog = { ...stored, header: withPluralRule(stored) };
  const forms = new PluralForms(catalog);
  return { catalog, decode: (message) => decodeModel(message, catalog.sourceFormat, forms) };
}

function decodeFluent(message: Message): Message {
  const id = message.metadata.lacksSourceText ? message.id : unindented(message.id);
  return { ...message, id, translations: message.translations.map(unindented) };
}

/** Takes what follows an `=`. The line of a brace that closes a selector may be indented less than the text. */
function unindented(written: string): string {
  if (!written.includes('\n')) return written.replace(/^ +| +$/g, '');
  const [first = '', ...lines] = written.split('\n');
  const indents = lines.flatMap((line) => /^ +(?=[^ }])/.exec(line)?.[0].length ?? []);
  const indent = new RegExp(`^ {0,${Math.min(...indents, 1000)}}`);
  return [first, ...lines.map((line) => line.replace(indent, ''))].join('\n').replace(/^ *\n*|[ \n]+$/g, '');
}

function decodeModel(message: Message, format: string, forms: PluralForms): Message {
  const source = JSON.parse(message.id) as Model;
  const own = message.translations[0] ? (JSON.parse(message.translations[0]) as Model) : null;
  const [sourceVariants, ownVariants] = [variantsOf(source), variantsOf(own ?? [])];
  const parts = [...sourceVariants.values(), ...ownVariants.values()]
    .flat()
    .filter((part) => typeof part !== 'string');
  const hasMarkup =
    format === 'android' && parts.some((part) => piecesOf(part).some((piece) => typeof piece !== 'string'));
  const write = (pattern: Pattern = []): string => {
    if (hasMarkup) return toFragment(pattern.flatMap(piecesOf));
    const literal = (text: string): string => (format === 'webext' ? text.replace(/\$+/g, '$$$&') : text);
    return pattern.map((part) => (typeof part === 'string' ? literal(part) : spelling(part))).join('');
  };

  const placeholders = format === 'webext' ? placeholdersOf(parts, [source, own ?? []]) : undefined;
  const isPlural = !Array.isArray(source) && source.alt !== undefined;
  const texts = new Map([...ownVariants].map(([category, pattern]) => [category, write(pattern)]));
  const general = write(sourceVariants.get('other'));
  const plural = isPlural && own ? forms.fromTexts(texts) : null;
  const found: Metadata = {
    ...(hasMarkup && { hasMarkup }),
    ...(parts.some(({ fn }) => fn === 'reference') && { isReference: true }),
    ...(placeholders?.size && { placeholders }),
    ...(own && !isPlural && texts.get('other') === '' && { isEmptyValue: true }),
  };
  return {
    ...message,
    id: isPlural ? write(sourceVariants.get('one')) || general : general,
    idPlural: isPlural ? general : null,
    translations: plural?.translations ?? (isPlural ? forms.blank() : [texts.get('other') ?? '']),
    metadata: Object.keys(found).length > 0 ? mergeMetadata(message.metadata, found) : message.metadata,
  };
}

/** A message with no selector has `other` alone. The catch-all is `other` too, and also the category that it names. */
function variantsOf(model: Model): Map<PluralCategory, Pattern> {
  if (Array.isArray(model) || !model.alt)
    return new Map([['other', Array.isArray(model) ? model : (model.msg ?? [])]]);
  const variants = new Map<PluralCategory, Pattern>();
  for (const { keys, pat } of model.alt) {
    const [key = 'other'] = keys;
    for (const name of typeof key === 'string' ? [key] : [key['*'], 'other'])
      if (isPluralCategory(name) && !variants.has(name)) variants.set(name, pat);
  }
  return variants;
}

function spelling({ _: literal, $: name, fn, attr }: Expression): string {
  return attr?.source ?? literal ?? (fn === 'entity' ? `&${name};` : `{${name ?? ''}}`);
}

function piecesOf(part: string | Expression): Piece[] {
  if (typeof part === 'string') return [part];
  const { open, close, elem, fn, opt = {} } = part;
  const attributes = Object.entries(opt)
    .map(([name, value]) => ` ${name}="${escapeXmlAttribute(String(value))}"`)
    .join('');
  const tag = (text: string): Piece => ({ tag: text, span: true });
  if (close) return [tag(`</${close}>`)];
  if (open || elem) return [tag(open ? `<${open}${attributes}>` : `<${elem}${attributes}/>`)];
  return fn === 'xliff:g' ? [tag(`<${fn}${attributes}>`), spelling(part), tag(`</${fn}>`)] : [spelling(part)];
}

/** A WebExtension's named placeholders. A translation's own declaration wins over the source's. */
function placeholdersOf(parts: readonly Expression[], models: readonly Model[]): Map<string, Placeholder> {
  const declared: Record<string, Expression> = Object.assign(
    {},
    ...models.map((model) => (Array.isArray(model) ? {} : model.decl)),
  );
  const byLowerName = new Map<string, [string, Placeholder]>();
  for (const { $: variable = '', attr } of parts) {
    const name = /^\$(.+)\$$/.exec(attr?.source ?? '')?.[1];
    const declaration = Object.hasOwn(declared, variable) ? declared[variable] : undefined;
    if (!name || !declaration) continue;
    const example = declaration.attr?.example;
    byLowerName.set(name.toLowerCase(), [
      name,
      { content: spelling(declaration), ...(example && { example }) },
    ]);
  }
  return new Map(byLowerName.values());
}
