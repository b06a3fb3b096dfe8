import { withSourceText } from '../../messages/bilingual.js';
import { ConversionReport } from '../../messages/convert/report.js';
import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import { styleLanguage } from '../../messages/language.js';
import { type Catalog, type CatalogName, headerField, type Message } from '../../messages/model.js';
import { PluralForms } from '../../messages/plurals/forms.js';
import { perPair } from '../../messages/plurals/mapping.js';
import { GroupedWarning } from '../../messages/runtime.js';
import { encodeFlags } from '../../messages/stored-flags.js';
import { cleanXml, escapeXmlAttribute } from '../../messages/text/xml.js';
import { FIRST_FORM_ONLY, headerOf, qtRule } from './qt-plurals.js';
import {
  CONTEXTS_FIELD,
  escapeText,
  hasVariants,
  isUnfinished,
  type QtContext,
  splitContext,
  translationXml,
} from './qt-text.js';

/** QTranslator and lrelease know `sr_Latn` and `pt_BR`, and neither `sr@latin` nor `pt-BR`. */
function qtLanguage(language: string): string {
  return styleLanguage(language, 'bcp47').replaceAll('-', '_');
}

function layout({ sourceFormat, language }: CatalogName): string {
  if (sourceFormat === 'qt') return 'source';
  return language === null
    ? '{domain}.{ext}'
    : `{domain}_${qtLanguage(language).replace(/[{}/]/g, '_')}.{ext}`;
}

export const qtFormat: Format = {
  name: 'qt',
  description: 'Qt Linguist .ts, for lrelease and for translators',
  keeps: 'contexts, keys, states, comments, references, flags, plurals and obsolete messages',
  loses: 'the header, and plural forms that Qt does not have for the language',
  extension: () => 'ts',
  contentType: () => 'application/x-linguist+xml',
  layout,
  gzipLevel: 4,
  forTranslators: true,
  template: 'POT',
  dialect: { syntax: 'qt', plurals: 'forms' },
  async write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
    const writer = new TsWriter(source.catalog, output, options);
    const sink = output.file();
    await sink.write(writer.start(source.sourceLanguage ?? null));
    for await (const batch of source.messages()) {
      let text = '';
      for (const message of batch) text += writer.message(message);
      await sink.write(text);
    }
    await sink.write(writer.end());
  },
};

const field = (name: string, text: string | null): string =>
  text ? `        <${name}>${escapeText(text)}</${name}>\n` : '';

class TsWriter {
  private readonly hasQtContexts: boolean;
  private readonly plurals: PluralFitter;
  /** A conversion may make two source texts the same, and lrelease would then drop one, so they are remembered. */
  private readonly converted = new Set<string>();
  private readonly renamed = new GroupedWarning(
    'Some source texts are the same once converted, so the later ones have the old text as their disambiguation.',
  );
  private context: string | null = null;

  constructor(
    private readonly catalog: Catalog,
    private readonly output: FormatOutput,
    private readonly options: FormatOptions,
  ) {
    this.hasQtContexts =
      catalog.sourceFormat === 'qt' || headerField(catalog.header, CONTEXTS_FIELD) === 'true';
    this.plurals = new PluralFitter(catalog);
  }

  start(sourceLanguage: string | null): string {
    const attribute = (name: string, language: string | null): string =>
      language === null ? '' : this.attribute(name, qtLanguage(language), 'the language');
    const languages =
      attribute('language', this.catalog.language) + attribute('sourcelanguage', sourceLanguage);
    return `<?xml version="1.0" encoding="utf-8"?>\n<!DOCTYPE TS>\n<TS version="2.1"${languages}>\n`;
  }

  end(): string {
    for (const warning of this.plurals.lost.warnings()) this.output.warn(warning);
    this.renamed.report(this.output);
    return `${this.context === null ? '' : '</context>\n'}</TS>\n`;
  }

  message(given: Message): string {
    if (given.obsolete && !this.options.obsolete) return '';
    const message = withSourceText(given, this.catalog);
    const { key, id, idPlural } = message;
    const { name, comment } = this.contextOf(message);
    let text = '';
    // Qt's tools join the parts of a context that comes more than once.
    if (name !== this.context) {
      text = `${this.context === null ? '' : '</context>\n'}<context>\n    <name>${escapeText(name)}</name>\n`;
      this.context = name;
    }
    const attributes =
      (key === null ? '' : this.attribute('id', key, message)) + (idPlural === null ? '' : ' numerus="yes"');
    text += `    <message${attributes}>\n`;
    if (this.options.location)
      for (const reference of message.references) text += this.location(reference, message);
    text += `        <source>${escapeText(id)}</source>\n${field('oldsource', message.previousId)}${field('comment', comment)}`;
    if (message.previousContext !== null)
      text += field('oldcomment', this.split(message.previousContext).comment);
    if (message.extractedComments.length > 0)
      text += field('extracomment', message.extractedComments.join('\n'));
    if (message.comments.length > 0) text += field('translatorcomment', message.comments.join('\n'));
    text += this.translation(message);
    if (idPlural !== id) text += field('extra-po-msgid_plural', idPlural);
    const flags = encodeFlags(message);
    if (flags.length > 0)
      text += field('extra-po-flags', flags.filter((flag) => flag !== 'fuzzy').join(', '));
    return `${text}    </message>\n`;
  }

  private translation(message: Message): string {
    const isPlural = message.idPlural !== null;
    const forms = isPlural ? this.plurals.formsOf(message) : [message.translations[0] ?? ''];
    const state = isUnfinished(message, forms) ? ' type="unfinished"' : '';
    const type = message.obsolete ? ` type="${state ? 'obsolete' : 'vanished'}"` : state;
    const element = (name: string, attributes: string, text: string): string =>
      `<${name}${attributes}${hasVariants(text) ? ' variants="yes"' : ''}>${translationXml(text)}</${name}>\n`;
    if (!isPlural) return `        ${element('translation', type, forms[0] ?? '')}`;
    const lines = forms.map((text) => `            ${element('numerusform', '', text)}`);
    return `        <translation${type}>\n${lines.join('')}        </translation>\n`;
  }

  private split(context: string | null): QtContext {
    return this.hasQtContexts ? splitContext(context) : { name: '', comment: context ?? '' };
  }

  private contextOf(message: Message): QtContext {
    const context = this.split(message.context);
    if (message.key !== null || message.obsolete || !message.id.includes('%')) return context;
    const name = `${message.context ?? ''}\0${message.id}`;
    if (!this.converted.has(name)) {
      this.converted.add(name);
      return context;
    }
    this.renamed.note(message);
    const { id } = message.conversion?.before ?? message;
    return { ...context, comment: `${context.comment} ${id}`.trimStart() };
  }

  private location(reference: string, message: Message): string {
    const [, file = reference, line] = /^(.+):(\d+)$/.exec(reference) ?? [];
    return `        <location${this.attribute('filename', file, message)}${line ? ` line="${line}"` : ''}/>\n`;
  }

  private attribute(name: string, value: string, owner: Message | string): string {
    return ` ${name}="${escapeXmlAttribute(cleanXml(value, owner, this.output))}"`;
  }
}

/** Lists the pairs of a catalog's form and a Qt form that some count picks together. */
const formPairsOf = perPair((ours, theirs) => {
  const pairs = new Set(theirs.picks.map((form, at) => `${form} ${ours.picks[at]}`));
  return [...pairs].map((pair) => pair.split(' ').map(Number));
});

/** Puts a catalog's plural forms in Qt's number and order. */
class PluralFitter {
  readonly lost = new ConversionReport();
  private readonly loss: string;
  private readonly theirs: PluralForms;
  private readonly ours: PluralForms;

  constructor(private readonly catalog: Catalog) {
    const { language } = catalog;
    const rule = qtRule(language);
    this.theirs = new PluralForms(catalog);
    this.ours = new PluralForms({
      language,
      header: headerOf([`Plural-Forms: ${(rule ?? FIRST_FORM_ONLY).pluralForms}`]),
    });
    const cause = rule
      ? `Qt's plural rule for ${language} is not the catalog's`
      : `Qt has no plural rule for ${language}`;
    this.loss = `${cause}, so some counts get another form.`;
  }

  formsOf(message: Message): readonly string[] {
    const { translations } = message;
    if (this.catalog.sourceFormat === 'qt') return translations;
    if (this.catalog.language === null) return ['', ''];
    const forms = this.ours.fit(translations, this.theirs);
    const differs = ([theirs = 0, ours = 0]: number[]): boolean =>
      (translations[theirs] ?? '') !== forms[ours];
    const pairs = formPairsOf(this.ours.mapping(), this.theirs.mapping(translations.length));
    if (!message.obsolete && pairs.some(differs)) this.lost.note(message, this.loss);
    return forms;
  }
}
