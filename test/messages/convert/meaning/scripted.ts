import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { scratch } from '../../../formats/support.js';
import {
  byName,
  categoryOf,
  flatten,
  inOrder,
  namedSlots,
  printfSlots,
  textsOf,
  withSuffixes,
} from './entries.js';
import { cFormat, formatSome, runScript } from './programs.js';

const RUBY = `require 'i18n'; require 'json'; require 'yaml'
I18n::Backend::Simple.include(I18n::Backend::Pluralization)
I18n.enforce_available_locales = false
input = JSON.parse(File.read(ARGV[0], encoding: 'UTF-8'))
trees = input['files'].map { |text| YAML.safe_load(text, aliases: true).values.first || {} }
category = nil
trees.each_with_index do |tree, at|
  [tree, { i18n: { plural: { rule: ->(_) { category } } } }].each { |data| I18n.backend.store_translations("l#{at}", data) }
end
puts JSON.generate(input['calls']&.map do |at, key, values, name|
  category = name.to_sym
  I18n.t(key, locale: "l#{at}", raise: true, **values.transform_keys(&:to_sym))
rescue StandardError => error
  { error: error.message }
end || trees)`;

export const yaml = {
  tools: ['ruby'],
  load: (sets) =>
    runScript('ruby', RUBY, { files: sets.map(({ files }) => files.yml) }).map((tree) =>
      withSuffixes(flatten(tree), '.'),
    ),
  slots: (entry) =>
    namedSlots(
      textsOf(entry).map((text) => text.replaceAll('%%', '')),
      /%[{<](\w+)[}>]/g,
    ),
  show(calls) {
    const sets = [...new Set(calls.map(({ set }) => set))];
    const given = calls.map((call) => [
      sets.indexOf(call.set),
      call.key,
      byName(call),
      categoryOf(call.set.language, call.count),
    ]);
    return runScript('ruby', RUBY, { files: sets.map(({ files }) => files.yml), calls: given });
  },
};

const GETTEXT = `import gettext, json, sys
def entries(path):
    catalog = gettext.GNUTranslations(open(path, 'rb'))
    found = {}
    for name, text in catalog._catalog.items():
        key, form = (name[0], name[1]) if isinstance(name, tuple) else (name, None)
        found.setdefault(key.split('\\x04')[0], {})[form] = text
    return [[key, {'text': texts[None]} if None in texts else
             {'isPlural': True, 'byCount': [texts[catalog.plural(n)] for n in range(101)]}] for key, texts in found.items() if key]
print(json.dumps([entries(path) for path in json.load(open(sys.argv[1]))]))`;

export const po = {
  tools: ['msgfmt', 'python3'],
  load(sets) {
    const { put } = scratch();
    const paths = sets.map(({ files, isProbe }, at) => {
      const path = put(`${at}.po`, files.po);
      execFileSync('msgfmt', [...(isProbe ? [] : ['-c']), '-o', `${path}.mo`, path], { stdio: 'pipe' });
      return `${path}.mo`;
    });
    return runScript('/usr/bin/python3', GETTEXT, paths).map((pairs) => new Map(pairs));
  },
  slots: ({ text, byCount }) => printfSlots(byCount ? [byCount[5], byCount[1], byCount[0]] : [text]),
  show: (calls) =>
    formatSome(
      calls.map((call) => [call.entry.byCount?.[call.count] ?? call.entry.text, inOrder(call, false)]),
      cFormat,
    ),
};

const LRELEASE = ['/usr/lib/qt6/bin/lrelease'].find(existsSync) ?? 'lrelease';
const QT = `import json, sys, xml.etree.ElementTree as tree
from PyQt6.QtCore import QTranslator
def entries(path):
    translator = QTranslator()
    translator.load(path + '.qm')
    for context in tree.parse(path).iter('context'):
        for message in context.iter('message'):
            names = [context.findtext('name') or '', message.findtext('source') or '', message.findtext('comment') or '']
            show = lambda n: translator.translate(*[name.encode() for name in names], n)
            key = message.get('id') or '\\x04'.join(names)
            if message.get('numerus') == 'yes' and show(5):
                yield [key, {'isPlural': True, 'names': names, 'byCount': [show(n) for n in range(101)]}]
            elif show(-1): yield [key, {'names': names, 'text': show(-1)}]
print(json.dumps([list(entries(path)) for path in json.load(open(sys.argv[1]))]))`;

/** QTranslator picks the text. PyQt has no QString, so `arg` is done by hand: each call takes the lowest number. */
export const qt = {
  tools: ['python3'],
  load(sets) {
    const { put } = scratch();
    const paths = sets.map(({ files }, at) => put(`${at}.ts`, files.ts));
    for (const path of paths)
      execFileSync(LRELEASE, ['-silent', '-nounfinished', path, '-qm', `${path}.qm`], { stdio: 'pipe' });
    return runScript('/usr/bin/python3', QT, paths).map((pairs) => new Map(pairs));
  },
  slots: ({ text, byCount }) =>
    [...(byCount ? [byCount[5], byCount[1], byCount[0]].join(' ') : text).matchAll(/%L?(n|\d\d?)/g)].map(
      ([, id]) => (id === 'n' ? { id: 'count', type: 'integer' } : { id: Number(id), type: 'text' }),
    ),
  show: (calls) =>
    calls.map(({ entry, count, values }) => {
      const text = entry.byCount?.[count].replace(/%L?n/g, count) ?? entry.text;
      const numbers = [...new Set([...text.matchAll(/%L?(\d\d?)/g)].map(([, n]) => Number(n)))].sort(
        (a, b) => a - b,
      );
      const passed = [...values].filter(([id]) => id !== 'count').sort(([a], [b]) => a - b);
      return text.replace(/%L?(\d\d?)/g, (whole, n) => passed[numbers.indexOf(Number(n))]?.[1] ?? whole);
    }),
};

const SYMFONY = `<?php require 'Symfony/Component/Translation/autoload.php';
$input = json_decode(file_get_contents($argv[1]), true);
$translator = new Symfony\\Component\\Translation\\IdentityTranslator();
echo json_encode(array_map(function ($call) use ($translator) {
  try { return $translator->trans($call[0], $call[1], null, $call[2]); } catch (Throwable $error) { return ['error' => $error->getMessage()]; }
}, $input));`;

/** An export leaves out what is still to be translated or reviewed. */
const XLIFF = `import json, sys, xml.etree.ElementTree as tree
def entries(text):
    file = tree.fromstring(text.encode()).find('{*}file')
    for unit in file.findall('.//{*}trans-unit'):
        source, target = unit.find('{*}source'), unit.find('{*}target')
        if not target.get('state', '').startswith('needs'):
            yield [unit.get('resname') or source.text, {'text': target.text, 'isPlural': '|' in source.text}]
print(json.dumps([list(entries(text)) for text in json.load(open(sys.argv[1]))]))`;

export const symfonyXliff = {
  tools: ['php', 'python3'],
  load: (sets) =>
    runScript(
      '/usr/bin/python3',
      XLIFF,
      sets.map(({ files }) => files.xlf),
    ).map((pairs) => new Map(pairs)),
  slots: ({ text }) => namedSlots(text.split('|').reverse(), /(\{\{ \w+ \}\})/g),
  show: (calls) =>
    runScript(
      'php',
      SYMFONY,
      calls.map(({ entry, count, values, set }) => [
        entry.text,
        { ...(entry.isPlural ? { '%count%': count } : {}), ...Object.fromEntries(values) },
        set.language,
      ]),
    ),
};
