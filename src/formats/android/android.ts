import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import { fileKey } from '../../messages/keyed.js';
import { describeMessage, quote } from '../../messages/keys.js';
import type { Message } from '../../messages/model.js';
import { holdsPlace, isCopyOfUntranslatable } from '../../messages/model.js';
import { GroupedWarning, type RuntimeEntry, runtimeEntries, textsOf } from '../../messages/runtime.js';
import { cleanXml, XML_DECLARATION, xmlComment } from '../../messages/text/xml.js';
import {
  androidLayout,
  arrayPosition,
  GENERATED_NAMES,
  IMPORTED_NAMES,
  isResourceName,
  resourceName,
} from './android-names.js';
import {
  attributesText,
  encodePieces,
  fitsAndroid,
  MAX_STRING_BYTES,
  needsUnformatted,
  resourceContent,
} from './android-text.js';
import { NAMESPACES } from './android-xml.js';

const LANGUAGE_QUALIFIER =
  /(?<=(?:^|\/)values(?:-m[cn]c\d+)*)-(?:b\+[\w+]+|[a-z]{2,3}(?:-r[A-Z]{2})?)(?=(?:-[^/]*)?\/[^/]+$)/;

/** The file declares no other prefixes, and a user's own table may give any name. */
const WRITABLE_ATTRIBUTE = /^(?!name$)(?:tools:|xml:)?[A-Za-z_][\w.-]*$/;

class ResourceWriter {
  /** The catalog was read from strings.xml, so its names, arrays and markup are Android's already. */
  readonly isImported: boolean;
  private readonly renamed = new GroupedWarning(
    'Keys that are not valid resource names were replaced with made ones.',
  );
  /** An array's length counts its untranslated items too. */
  private readonly arrays = new Map<string, { length: number; items: RuntimeEntry[] }>();

  constructor(
    private readonly source: CatalogSource,
    private readonly output: FormatOutput,
  ) {
    this.isImported = ['android', 'compose'].includes(source.catalog.sourceFormat);
  }

  async *messages(): AsyncGenerator<readonly Message[]> {
    for await (const batch of this.source.messages()) {
      for (const message of this.isImported ? batch : []) {
        const place = holdsPlace(message) ? arrayPosition(message) : null;
        if (!place) continue;
        const array = this.arrays.get(place.array) ?? { length: 0, items: [] };
        array.length++;
        this.arrays.set(place.array, array);
      }
      // The default file has the untranslatable texts for every language, and aapt2 warns of a second copy.
      yield this.isImported ? batch.filter((message) => !isCopyOfUntranslatable(message)) : batch;
    }
  }

  start(): string {
    const namespaces = Object.entries(NAMESPACES).map(([prefix, uri]) => ` xmlns:${prefix}="${uri}"`);
    return `${XML_DECLARATION}<resources${this.isImported ? namespaces.join('') : ''}>\n`;
  }

  resource(entry: RuntimeEntry): string {
    const { message, value } = entry;
    const array = this.arrays.get(arrayPosition(message)?.array ?? '');
    if (!textsOf(value).every(fitsAndroid)) {
      this.output.warn(
        `Left out ${describeMessage(message)}: Android holds ${MAX_STRING_BYTES} bytes in a string.`,
      );
      this.output.countLeftOut?.(1);
      return '';
    }
    if (array) {
      array.items.push(entry);
      return '';
    }
    if (!this.isImported) this.noteRenamed(message);
    if (typeof value === 'string') {
      const content = this.content(value, message);
      return `${this.comment(message)}    <string${this.attributes(entry, content)}>${content}</string>\n`;
    }
    const items = [...value].map(
      ([category, text]) => `        <item quantity="${category}">${this.content(text, message)}</item>\n`,
    );
    return `${this.comment(message)}    <plurals${this.attributes(entry)}>\n${items.join('')}    </plurals>\n`;
  }

  /** Arrays come last, since only then is it known that each is whole. */
  end(): string {
    const indexOf = ({ message }: RuntimeEntry): number | null => arrayPosition(message)?.index ?? null;
    const arrays = [...this.arrays].map(([name, { length, items }]) => {
      const [first] = items.sort((a, b) => (indexOf(a) ?? 0) - (indexOf(b) ?? 0));
      if (!first) return '';
      if (items.length < length || items.some((item, index) => (indexOf(item) ?? 0) !== index)) {
        this.output.warn(
          `Left out the array ${quote(name)}: without its untranslated items the rest would shift.`,
        );
        this.output.countLeftOut?.(items.length);
        return '';
      }
      const lines = items
        .filter((item) => indexOf(item) !== null)
        .map(({ message, value }, index) => {
          const comment = index === 0 ? '' : this.comment(message, '        ');
          return `${comment}        <item>${this.content(textsOf(value)[0] ?? '', message)}</item>\n`;
        });
      const start = `${this.comment(first.message)}    <string-array${this.attributes(first)}>\n`;
      return `${start}${lines.join('')}    </string-array>\n`;
    });
    this.renamed.report(this.output);
    return `${arrays.join('')}</resources>\n`;
  }

  private noteRenamed(message: Message): void {
    const own = fileKey(message);
    if (own !== null && !isResourceName(own)) this.renamed.note(message);
  }

  private attributes({ key, message }: RuntimeEntry, content = ''): string {
    const own = this.isImported ? message.metadata.androidAttributes : undefined;
    const hasBarePercent = message.conversion?.parameters.length === 0 && content.includes('%');
    const isUnformatted = hasBarePercent || needsUnformatted(content);
    // The key rules allow no character in a name that XML would escape.
    if (!own && !isUnformatted) return ` name="${resourceName(key)}"`;
    const attributes = new Map<string, string>().set('name', resourceName(key));
    for (const [name, value] of own ?? []) if (WRITABLE_ATTRIBUTE.test(name)) attributes.set(name, value);
    if (isUnformatted) attributes.set('formatted', 'false');
    return attributesText(attributes);
  }

  private comment(message: Message, indent = '    '): string {
    if (message.extractedComments.length === 0) return '';
    const text = cleanXml(message.extractedComments.join(`\n${indent}     `), message, this.output);
    // aapt2 copies comments into R.java, where `*/` and an incomplete `\u` would not compile.
    return `${indent}${xmlComment(text.replaceAll('*/', '* /').replace(/\\u(?![\da-fA-F]{4})/g, '\\ u'))}\n`;
  }

  private content(text: string, message: Message): string {
    if (!this.isImported) return encodePieces([cleanXml(text, message, this.output)]);
    return resourceContent(text, message, this.output);
  }
}

export const androidFormat: Format = {
  name: 'android',
  description: "Android's strings.xml",
  keeps: "keys, plurals, developers' comments; the markup, arrays and attributes of imported strings.xml",
  loses: "fuzzy, untranslated and obsolete messages; translators' comments, references, flags, the header",
  extension: () => 'xml',
  contentType: () => 'application/xml',
  layout: androidLayout,
  languageStyle: 'android',
  dialect: { syntax: 'android', plurals: 'forms' },
  template: 'default file',
  templatePath: ({ sourcePath }) => sourcePath.replace(LANGUAGE_QUALIFIER, ''),
  async write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
    const writer = new ResourceWriter(source, output);
    const counted = { ...source, messages: () => writer.messages() };
    const sink = output.file();
    await sink.write(writer.start());
    for await (const batch of runtimeEntries(
      counted,
      output,
      options,
      writer.isImported ? IMPORTED_NAMES : GENERATED_NAMES,
    )) {
      await sink.write(batch.map((entry) => writer.resource(entry)).join(''));
    }
    await sink.write(writer.end());
  },
};
