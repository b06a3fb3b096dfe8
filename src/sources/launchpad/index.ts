import type { Platform } from '../platforms/platform.js';

const ID = 'NULL::integer';

export const launchpad: Platform = {
  name: 'launchpad',
  title: 'Launchpad',
  oldest: 'schema 2211',
  version: {
    table: 'launchpaddatabaserevision',
    select: "array_to_string(max(ARRAY[major, minor, patch]), '-')",
  },
  siblingsOf: (id) => id.replace(/\d+(?=\/\w+$)/, ''),
  tables: {
    translationtemplateitem: { needs: ['id', 'potemplate', 'potmsgset', 'sequence'] },
    product: {
      needs: ['id', 'name', 'active', 'information_type'],
      recent: { translation_focus: ID, development_focus: ID, translations_usage: '20' },
    },
    productseries: { needs: ['id', 'product', 'name'] },
    distribution: {
      needs: ['id', 'name'],
      recent: { information_type: '1', translation_focus: ID, translations_usage: '20' },
    },
    distroseries: { needs: ['id', 'distribution', 'name', 'hide_all_translations'] },
    sourcepackagename: { needs: ['id', 'name'] },
    potemplate: {
      needs: [
        ...['id', 'productseries', 'distroseries', 'sourcepackagename', 'name', 'iscurrent'],
        ...['translation_domain', 'path', 'header', 'messagecount', 'source_file_format'],
      ],
    },
    pofile: {
      needs: ['id', 'potemplate', 'language', 'path', 'header', 'topcomment', 'fuzzyheader', 'date_changed'],
    },
    language: { needs: ['id', 'code', 'pluralforms', 'pluralexpression'] },
    potmsgset: {
      needs: [
        'id',
        'context',
        'msgid_singular',
        'msgid_plural',
        'sourcecomment',
        'filereferences',
        'flagscomment',
      ],
    },
    translationmessage: {
      needs: [
        ...[
          'id',
          'potmsgset',
          'language',
          'potemplate',
          'is_current_upstream',
          'is_current_ubuntu',
          'comment',
        ],
        ...['msgstr0', 'msgstr1', 'msgstr2', 'msgstr3', 'msgstr4', 'msgstr5'],
      ],
    },
    pomsgid: { needs: ['id', 'msgid'] },
    potranslation: { needs: ['id', 'translation'] },
    pofiletranslator: { needs: [], recent: { pofile: ID, person: ID } },
    person: { needs: [], recent: { id: ID, name: 'NULL::text', displayname: 'NULL::text' } },
  },
};
