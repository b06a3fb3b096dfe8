import { expect, test } from 'vitest';
import { mergeMetadata, NO_METADATA, pickMetadata } from '../../src/messages/metadata.js';
import { createMessage } from '../../src/messages/model.js';
import { decodeFlags, encodeFlags } from '../../src/messages/stored-flags.js';

const decoded = (flags) => decodeFlags(createMessage({ id: 'a', flags }));

// The flags are spelled and ordered as released versions have stored them.
test.each([
  [['json-literal', 'json-nested', 'empty-value'], { isLiteral: true, isNested: true, isEmptyValue: true }],
  [['json-path:a%2Fb%20c/#2/%233'], { path: ['a/b c', 2, '#3'] }],
  [
    ['android-array', 'android:tools:ignore=A%2C%20B', 'android:translatable=false', 'android-markup'],
    {
      isArrayItem: true,
      androidAttributes: new Map([
        ['tools:ignore', 'A, B'],
        ['translatable', 'false'],
      ]),
      hasMarkup: true,
    },
  ],
  [
    ['placeholder:who=%241', 'example-placeholder:who=A+B', 'placeholder:n=%242'],
    {
      placeholders: new Map([
        ['who', { content: '$1', example: 'A B' }],
        ['n', { content: '$2' }],
      ]),
    },
  ],
  [['arb-attributes:%7B%22a%22%3A1.0%7D'], { arbAttributes: '{"a":1.0}' }],
  [
    ['apple-count=files:lu', 'apple-implied', 'without-one', 'without-zero'],
    { countVariable: { name: 'files', type: 'lu' }, isImplied: true, absentCategories: ['one', 'zero'] },
  ],
  [
    ['xcstrings-new', 'xcstrings-untranslatable', 'xcstrings-extraction=manual', 'xcstrings-single'],
    { isNew: true, shouldNotTranslate: true, extractionState: 'manual', isSingleText: true },
  ],
  [['xliff:id=', 'xliff:code=A', 'xliff:code=B'], { unitId: '', inlineCodes: ['A', 'B'] }],
])('%j is metadata, and is stored again as it was', (flags, metadata) => {
  const message = decoded(['fuzzy', ...flags]);
  expect(message.flags).toEqual(['fuzzy']);
  expect(message.metadata).toEqual(metadata);
  expect(encodeFlags(message)).toEqual(['fuzzy', ...flags]);
});

test('a flag that only resembles an encoding stays a flag', () => {
  const flags = ['c-format', 'without-doubt', 'json-nested-too', 'placeholder:x', 'placeholders:"a=b"'];
  expect(decoded(flags).flags).toEqual(flags);
  expect(decoded(flags).metadata).toBe(NO_METADATA);
});

test('what a query adds is read, and never written', () => {
  const message = decoded(['has-tag', 'no-source-text', 'tolgee-plural:%d a=b']);
  expect(message.metadata).toEqual({ hasWantedTag: true, lacksSourceText: true, tolgeePluralId: '%d a=b' });
  expect(encodeFlags(message)).toEqual([]);
});

test("Android's attributes are divided between the message and its text", () => {
  const source = decoded(['android:formatted=false', 'android:product=tv', 'android-markup']).metadata;
  const own = decoded(['android:product=car', 'android:tools:ignore=Typos']).metadata;
  const metadata = mergeMetadata(pickMetadata(source, 'message'), pickMetadata(own, 'text'));
  expect(encodeFlags({ flags: [], metadata })).toEqual(['android:product=tv', 'android:tools:ignore=Typos']);
  expect(pickMetadata(source, 'value')).toBe(NO_METADATA);
});
