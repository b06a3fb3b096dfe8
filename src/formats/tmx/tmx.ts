import { type Pair, pairMaker } from '../../messages/bilingual.js';
import { joined } from '../../messages/exchange/columns.js';
import { languagesOf, xmlCleaner } from '../../messages/exchange/xml-writing.js';
import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import { describeMessage } from '../../messages/keys.js';
import type { Message } from '../../messages/model.js';
import { cleanXml, escapeXmlAttribute, escapeXmlText, XML_DECLARATION } from '../../messages/text/xml.js';
import { countOf } from '../../support/units.js';

/** The version is that of this layout, so that the same messages give the same bytes in every release. */
function start({ catalog }: CatalogSource, sourceLanguage: string, output: FormatOutput): string {
  const clean = (text: string): string => escapeXmlAttribute(cleanXml(text, "the catalog's name", output));
  const names = (['project', 'component', 'domain'] as const).map(
    (name) => `    <prop type="x-${name}">${clean(catalog[name])}</prop>\n`,
  );
  const header = `creationtool="l10n-export" creationtoolversion="1" segtype="block" o-tmf="${clean(catalog.sourceFormat)}" adminlang="en" srclang="${sourceLanguage}" datatype="plaintext"`;
  return `${XML_DECLARATION}<tmx version="1.4">\n  <header ${header}>\n${names.join('')}  </header>\n  <body>\n`;
}

function annotations(message: Message, pair: Pair, clean: (text: string) => string): string {
  const { key, context, extractedComments, comments } = message;
  const line = (open: string, text: string | null, close: string): string =>
    text ? `      ${open}${escapeXmlText(clean(text))}${close}\n` : '';
  return (
    line('<note>', joined(extractedComments, '\n'), '</note>') +
    line('<note>', joined(comments, '\n'), '</note>') +
    line('<prop type="x-key">', key, '</prop>') +
    line('<prop type="x-context">', context === key ? null : context, '</prop>') +
    line('<prop type="x-plural-form">n = ', pair.counts, '</prop>') +
    (pair.state === 'fuzzy' ? '      <prop type="x-state">fuzzy</prop>\n' : '')
  );
}

async function write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
  const { sourceLanguage, targetLanguage } = languagesOf(source, output);
  if (targetLanguage === null) return output.warn('left out: a template has no translations to remember.');
  const pairsOf = pairMaker(source.catalog);
  const opening = `      <tuv xml:lang="${sourceLanguage}"><seg>`;
  const between = `</seg></tuv>\n      <tuv xml:lang="${targetLanguage}"><seg>`;
  const withoutSource = { count: 0, first: '' };
  let held = 0;
  const sink = output.file();
  await sink.write(start(source, sourceLanguage, output));
  for await (const batch of source.messages()) {
    let text = '';
    for (const message of batch) {
      if (message.obsolete) continue;
      const clean = xmlCleaner(message, output);
      const before = text.length;
      for (const pair of pairsOf(message)) {
        if (pair.state !== 'translated' && !(pair.state === 'fuzzy' && options.useFuzzy)) continue;
        // The key stands in for a source text that is not known, and is one only where it reads like a sentence.
        if (
          pair.source === message.key &&
          !message.sourceMessage?.translations[0] &&
          !/\s/.test(pair.source)
        ) {
          if (withoutSource.count++ === 0) withoutSource.first = describeMessage(message);
          continue;
        }
        const segments = escapeXmlText(clean(pair.source)) + between + escapeXmlText(clean(pair.target));
        text += `    <tu>\n${annotations(message, pair, clean)}${opening}${segments}</seg></tuv>\n    </tu>\n`;
      }
      if (text.length > before) held++;
    }
    if (text !== '') await sink.write(text);
  }
  await sink.write('  </body>\n</tmx>\n');
  output.countHeld?.(held);
  if (withoutSource.count > 0) {
    output.warn(
      `Left out ${countOf(withoutSource.count, 'translation')} with a key and no source text, such as ${withoutSource.first}.`,
    );
  }
}

export const tmxFormat: Format = {
  name: 'tmx',
  description: 'TMX 1.4, a translation memory for translation tools',
  keeps: 'source texts with their translations, plural forms, keys, contexts and comments',
  loses: 'templates, references, flags, and untranslated, obsolete and (without --use-fuzzy) fuzzy messages',
  extension: () => 'tmx',
  contentType: () => 'application/x-tmx+xml',
  layout: () => 'source',
  gzipLevel: 4,
  forTranslators: true,
  write,
};
