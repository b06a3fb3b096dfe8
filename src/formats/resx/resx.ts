import type { Format } from '../../messages/format.js';
import { fileKey } from '../../messages/keyed.js';
import { makeIdentifier } from '../../messages/keys.js';
import type { CatalogName, Message } from '../../messages/model.js';
import { type KeyRules, runtimeEntries, suffixed, suffixedKeys } from '../../messages/runtime.js';
import { cleanXml, escapeXmlAttribute, escapeXmlText, fitsXml } from '../../messages/text/xml.js';

const KEYS: KeyRules = {
  key(message: Message): string {
    const key = fileKey(message);
    if (key === null) return makeIdentifier(message.context, message.id);
    return key !== '' && !key.startsWith('>>') && fitsXml(key) ? key : makeIdentifier(null, key);
  },
  // The compiler takes names that differ only in their letter case for one.
  claims: (key, message) => (message.key === null ? [] : suffixedKeys(key.toLowerCase(), message, '_')),
  reader: 'resx',
};

const ASSEMBLY = 'System.Windows.Forms, Version=4.0.0.0, Culture=neutral, PublicKeyToken=b77a5c561934e089';
const HEADERS = Object.entries({
  resmimetype: 'text/microsoft-resx',
  version: '2.0',
  reader: `System.Resources.ResXResourceReader, ${ASSEMBLY}`,
  writer: `System.Resources.ResXResourceWriter, ${ASSEMBLY}`,
}).map(([name, value]) => `  <resheader name="${name}">\n    <value>${value}</value>\n  </resheader>\n`);

function layout({ sourceFormat, language }: CatalogName): string {
  if (sourceFormat === 'resx') return 'source';
  return language === null ? '{domain}.{ext}' : '{domain}.{language}.{ext}';
}

const writer: Format = {
  name: 'resx',
  description: '.NET resources',
  keeps:
    "keys, plurals as `_one` and `_other` keys, developers' comments, an imported file's entries that are no texts",
  loses: "fuzzy, untranslated and obsolete messages; translators' comments, references, flags, the header",
  extension: ({ sourceFormat, sourcePath }) =>
    sourceFormat === 'resx' && /\.resw$/i.test(sourcePath) ? 'resw' : 'resx',
  contentType: () => 'application/xml',
  layout,
  languageStyle: 'bcp47',
  template: 'default file',
  templatePath: ({ sourcePath, language }) =>
    sourcePath.replace(/\.([^./]+)(?=\.resx$)/i, (whole, code: string) =>
      code.replaceAll('-', '_') === language?.replaceAll('-', '_') ? '' : whole,
    ),
  dialect: { syntax: 'dotnet', plurals: 'forms' },
  async write(source, output, options): Promise<void> {
    const original = source.catalog.sourceFormat === 'resx' ? await source.original() : null;
    const others = original ? (await import('./read-resx.js')).entriesWithoutText(original) : [];
    const sink = output.file();
    await sink.write(`<?xml version="1.0" encoding="utf-8"?>\n<root>\n${HEADERS.join('')}`);
    await sink.write(others.map((xml) => `  ${xml}\n`).join(''));
    for await (const batch of runtimeEntries(source, output, options, KEYS)) {
      let xml = '';
      for (const { key, value, message } of batch) {
        const line = (tag: string, text: string): string =>
          `    <${tag}>${escapeXmlText(cleanXml(text, message, output))}</${tag}>\n`;
        const { extractedComments } = message;
        const comment = extractedComments.length > 0 ? line('comment', extractedComments.join('\n')) : '';
        const name = message.key === null ? key : escapeXmlAttribute(key);
        for (const [suffix, text] of suffixed(value, '_'))
          xml += `  <data name="${name}${suffix}" xml:space="preserve">\n${line('value', text)}${comment}  </data>\n`;
      }
      await sink.write(xml);
    }
    await sink.write('</root>\n');
  },
};

/** A catalog that came from such a file takes its other entries from that file. */
export const ownWriter: Format = { ...writer, readsOriginal: true };

export const resxFormat: Format = {
  ...writer,
  forCatalog: ({ sourceFormat }) => (sourceFormat === 'resx' ? ownWriter : writer),
};
