import {
  type CatalogSource,
  type Format,
  FormatError,
  type FormatOptions,
  type FormatOutput,
} from '../../messages/format.js';
import { MessageRow, type Rows } from '../../messages/message-row.js';
import type { Message } from '../../messages/model.js';
import { flagsOf, interpretFlags } from './flags.js';
import { chooseEncoding, withHeaderText } from './header.js';
import { withLinguiIds } from './lingui.js';
import { MessageChecker, RESERVED_CHARACTER, RESERVED_IN_HEADER } from './message-checker.js';
import { writeMoFile } from './mo-layout.js';
import { MoStrings } from './mo-strings.js';
import { rowOf, rowsOf } from './pack.js';
import { poFormat, writePo } from './po.js';
import { TimeSlice } from './time-slice.js';

/** msgfmt leaves this field out, so that a new template alone does not change the compiled file. */
const CREATION_DATE = /(?<=^|\n)POT-Creation-Date:[^\n]*\n?/;

export const moFormat: Format = {
  name: 'mo',
  description: 'Compiled gettext catalogs, as msgfmt writes them; templates come along as POT',
  keeps: 'translations, contexts, plurals and system-dependent strings',
  loses: 'comments, references, flags, and untranslated, obsolete and (without --use-fuzzy) fuzzy messages',
  extension: (catalog) => (catalog.language === null ? 'pot' : 'mo'),
  contentType: (catalog) =>
    catalog.language === null ? poFormat.contentType(catalog) : 'application/x-gettext-translation',
  layout: (catalog) => (catalog.language === null ? 'templates/{domain}.{ext}' : 'gettext'),
  forTranslators: (catalog) => catalog.language === null,
  template: 'POT',
  dialect: poFormat.dialect,
  // Level 4 takes a third less time than level 5, for 2% more bytes.
  gzipLevel: 4,
  write: (source, output, options) =>
    (source.catalog.language === null ? writePo : writeMo)(withLinguiIds(source), output, options),
};

async function writeMo(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
  const isCompiled = (message: Message): boolean =>
    !message.obsolete &&
    !!message.translations[0] &&
    (options.useFuzzy || !interpretFlags(message.flags).fuzzy);
  const { charset, header } = await chooseEncoding(source, output, {
    utf8: options.utf8,
    needsPortableName: false,
    textsOf: (message) =>
      message === source.catalog.header || isCompiled(message)
        ? [message.context, message.id, message.idPlural, ...message.translations]
        : [],
  });
  const strings = new MoStrings(charset);
  const checker = new MessageChecker(source.catalog, charset);
  const timeSlice = new TimeSlice();

  const headerText = header?.translations[0];
  if (
    header &&
    headerText &&
    !strings.add(rowOf(withHeaderText(header, headerText.replace(CREATION_DATE, ''))))
  ) {
    throw new FormatError(RESERVED_IN_HEADER);
  }
  const headers = strings.count + strings.systemDependent.length;
  const row = new MessageRow();
  const addAll = (rows: Rows): void => {
    for (let index = 0; index < rows.ends.length; index++) {
      const { obsolete, translations, flags } = row.read(rows, index);
      if (obsolete || !translations.hasText || (!options.useFuzzy && flagsOf(flags).fuzzy)) continue;
      if (checker.canWrite(row) && !strings.add(row)) checker.problems.add(RESERVED_CHARACTER, row);
    }
  };
  for await (const rows of rowsOf(source.messages())) {
    addAll(rows);
    await timeSlice.yieldIfDue();
  }
  for (const warning of checker.problems.warnings()) output.warn(warning);

  if (strings.count + strings.systemDependent.length === 0) {
    output.warn(
      'The catalog has no header and no translations, so there is no MO file for it, as with msgfmt',
    );
    return;
  }
  output.countHeld?.(strings.count + strings.systemDependent.length - headers);
  await writeMoFile(strings, output.file(), timeSlice);
}
