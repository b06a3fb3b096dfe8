// How each runtime shows a translation, when the app passes what the source asks for. None uses the project's parsers.
//
// `show(calls)` gives the sentence, or `{ error }`, for each `{ text, forms, count, sources, isPlural, language }`.
// `forms` is there only for a runtime that has `picksForms`. `residue` matches a raw placeholder in a sentence.
import { spawnSync } from 'node:child_process';
import i18next from 'i18next';
import { IntlMessageFormat } from 'intl-messageformat';
import { vi } from 'vitest';
import { createI18n } from 'vue-i18n';
import { scratch } from '../../formats/support.js';
import { categoryOf, printfSlots, tagOf } from '../convert/meaning/entries.js';
import { attempt, formatSome, javaFormat, runScript } from '../convert/meaning/programs.js';
import { webext } from '../convert/meaning/web.js';
import { dotnet, fluent, laravel } from './frameworks.js';

const VALUES = { text: 'Ada', integer: 7, decimal: 2.5 };
const BRACE = /[{}]/;

const namesIn = ({ sources }, pattern) =>
  sources.flatMap((text) => [...text.matchAll(pattern)].map(([, name]) => name));

function inOrder(slots) {
  const values = [];
  for (const { id, type } of slots) values[id - 1] ??= VALUES[type];
  return Array.from(values, (value) => value ?? VALUES.integer);
}

const printfCalls = (calls) => calls.map(({ text, sources }) => [text, inOrder(printfSlots(sources))]);

const javaPrintf = {
  residue: /%(?:\d+\$)?[sd](?![a-z])/,
  show: (calls) => formatSome(printfCalls(calls), (some) => javaFormat('printf', some)),
};

/** Says for each `{ text, metadata }` why aapt2 refuses it, or gives `null`. */
function aapt2Complaints(strings) {
  const { dir, put } = scratch();
  const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  const element = ({ text, metadata }, at) => {
    const content = metadata.hasMarkup ? text : escaped(text).replace(/["'\\@?]/g, '\\$&');
    const formatted = metadata.androidAttributes?.get('formatted') ?? 'true';
    return `<string name="s${at}" formatted="${formatted}">${content.replaceAll('\n', '\\n')}</string>`;
  };
  const compile = (lines) => {
    const xml = `<resources xmlns:xliff="urn:oasis:names:tc:xliff:document:1.2">${lines.join('\n')}</resources>`;
    // aapt2 prints only 20 errors. `--legacy` makes warnings of those about directives, and it prints them all.
    const given = ['compile', '--legacy', '-o', dir, put('values/strings.xml', xml)];
    return spawnSync('aapt2', given, { encoding: 'utf8', maxBuffer: 1 << 28 });
  };
  // aapt2 aborts at a tag that is not closed, so each text with tags is compiled alone.
  const complaints = strings.map((each, at) =>
    each.metadata.hasMarkup && compile([element(each, at)]).status !== 0 ? 'aapt2 fails' : null,
  );
  const { stderr } = compile(strings.map((each, at) => (complaints[at] ? '' : element(each, at))));
  for (const [, line, text] of stderr.matchAll(/\.xml:(\d+): warn: (multiple substitutions.*)/g))
    complaints[line - 1] = text;
  return complaints;
}

const android = {
  ...javaPrintf,
  show(calls) {
    const complaints = aapt2Complaints(calls);
    const shown = javaPrintf.show(calls);
    // aapt2 does not count the directives of a plural or an array.
    const isRefused = ({ isPlural, metadata }, complaint) =>
      complaint && !(complaint.includes('substitutions') && (isPlural || metadata.isArrayItem));
    return calls.map((call, at) => (isRefused(call, complaints[at]) ? { error: complaints[at] } : shown[at]));
  },
};

const java = {
  hasVariants: (text) => text.includes('choice'),
  residue: /\{\s*\d|\d\s*\}|\d,(?:number|choice|date)/,
  show(calls) {
    const slots = ({ sources }) =>
      [...sources.join().matchAll(/\{(\d+)(,?)/g)]
        .map(([, index, comma]) => ({ id: Number(index) + 1, type: comma ? 'integer' : 'text' }))
        .sort((a, b) => a.type.localeCompare(b.type));
    const withCount = (values, count) => values.map((value) => (value === VALUES.integer ? count : value));
    const given = calls.map((call) => [call.text, withCount(inOrder(slots(call)), call.count)]);
    return formatSome(given, (some) => javaFormat('message', some));
  },
};

function icu({ prepare = (text) => text, ignoreTag = false }) {
  const compile = (text, language) =>
    new IntlMessageFormat(prepare(text), tagOf(language), undefined, { ignoreTag });
  const elementsOf = (elements) =>
    elements.flatMap((each) => [
      each,
      ...elementsOf([
        ...Object.values(each.options ?? {}).flatMap(({ value }) => value),
        ...(each.children ?? []),
      ]),
    ]);
  const show = ({ text, sources, language, count, turn }) => {
    const values = {};
    // The kinds are: 0 text, 1 an argument, 5 a select, 7 `#`, 8 a tag. The rest take numbers.
    for (const { type, value, options } of elementsOf(compile(sources[0], 'en').getAst())) {
      const keys = Object.keys(options ?? {});
      if (type === 1) values[value] ??= VALUES.text;
      else if (type === 5) values[value] = keys[turn % keys.length];
      else if (type === 8) values[value] = (inside) => inside.join('');
      else if (type !== 0 && type !== 7) values[value] = count;
    }
    return [compile(text, language).format(values)].flat().join('');
  };
  return {
    // A closing brace with no name before it is only text.
    residue: ignoreTag ? /\{|(?<!Ada|\s|^)\}/ : /\{|(?<!Ada|\s|^)\}|<\/?\w+>/,
    hasVariants: (text) => /,\s*(?:plural|select)/.test(text),
    show: (calls) => calls.map((call) => attempt(() => show(call))),
  };
}

/** Turns `user.name` into an object, as i18next and Python expect. */
function nested(names, value) {
  const values = {};
  for (const name of names) {
    const steps = name.split('.');
    const last = steps.pop();
    let parent = values;
    for (const step of steps) {
      parent[step] = Object(parent[step] ?? {});
      parent = parent[step];
    }
    parent[last] ??= value;
  }
  return values;
}

const i18nextRuntime = {
  picksForms: true,
  residue: /[{}]|^KEY$/,
  show(calls) {
    const instance = i18next.createInstance();
    instance.init({ fallbackLng: false, initAsync: false, showSupportNotice: false, resources: {} });
    return calls.map((call) => {
      const { text, forms, count, isPlural } = call;
      const lng = tagOf(call.language);
      const keys = Object.entries(forms ?? {}).map(([category, each]) => [`KEY_${category}`, each]);
      instance.store.data = { [lng]: { translation: forms ? Object.fromEntries(keys) : { KEY: text } } };
      const replace = {
        ...nested(namesIn(call, /\{\{-?\s*([\w.]+)/g), VALUES.text),
        ...(isPlural && { count }),
      };
      return instance.t('KEY', { lng, replace, ...(isPlural && { count }) });
    });
  },
};

/** The Simple backend knows `zero`, `one` and `other`. With a language's rule, newer versions fall back on `other`. */
const RUBY = `require 'i18n'; require 'json'
I18n.enforce_available_locales = false
puts JSON.generate(JSON.parse(File.read(ARGV[0], encoding: 'UTF-8')).each_with_index.map do |(entry, values), at|
  I18n.backend.store_translations(:xx, { "k#{at}" => entry })
  I18n.t("k#{at}", locale: :xx, raise: true, **values.transform_keys(&:to_sym))
rescue StandardError => error
  { error: error.message }
end)`;

const ruby = {
  picksForms: true,
  residue: /[{}]|%<\w/,
  show(calls) {
    const given = calls.map((call) => {
      const { text, forms, count, language, isPlural, sources } = call;
      const category = categoryOf(language, count);
      const isSimple = (category === 'one' && count === 1) || (count === 0 && forms?.zero);
      const entry = !forms || isSimple ? (forms ?? text) : (forms[category] ?? forms.other ?? forms);
      const slots = [...sources.join().matchAll(/%\{(\w+)\}|%<(\w+)>[^a-z]*([a-z])/g)];
      const values = slots.map(([, plain, typed, letter = 's']) => [
        plain ?? typed,
        letter === 's' ? VALUES.text : 7,
      ]);
      return [entry, { ...Object.fromEntries(values), ...(isPlural && { count }) }];
    });
    return runScript('ruby', RUBY, given);
  },
};

const PYTHON = `import json, re, string, sys
class Anything:
    def __init__(self, paths, path): self.paths, self.path = paths, path
    def __getattr__(self, name):
        if self.path + '.' + name not in self.paths: raise AttributeError(name)
        return Anything(self.paths, self.path + '.' + name)
    def __str__(self): return 'Ada'
def value(letter): return 2.5 if letter == 'f' else 7 if letter in ('d', 'i', 'x') else 'Ada'
def percent(text, sources):
    found = [re.findall(r'%(?:\\((\\w+)\\))?[-\\d.]*([a-z])', each.replace('%%', '')) for each in sources]
    named = {name: value(letter) for each in found for name, letter in each if name}
    return text % (named or tuple(value(letter) for _, letter in found[0]))
def brace(text, sources):
    fields = [(name, spec) for _, name, spec, _ in string.Formatter().parse(sources[0]) if name is not None]
    paths = [name for name, _ in fields]
    values = {name.split('.')[0] or str(at): Anything(paths, name.split('.')[0]) if '.' in name else value(spec[-1:])
              for at, (name, spec) in enumerate(fields)}
    return text.format(*[values[name] for name in sorted(values) if name.isdigit()], **values)
def show(kind, text, sources):
    try: return globals()[kind](text, sources)
    except Exception as error: return {'error': repr(error)}
print(json.dumps([show(*call) for call in json.load(open(sys.argv[1]))]))`;

const python = (kind, residue) => ({
  residue,
  show: (calls) =>
    runScript(
      '/usr/bin/python3',
      PYTHON,
      calls.map(({ text, sources }) => [kind, text, sources]),
    ),
});

/** msgfmt judges the types, so every argument here is the address of an empty text, which any directive can print. */
const LIBC = `import ctypes, json, sys
libc, out = ctypes.CDLL(None), ctypes.create_string_buffer(1 << 16)
def show(text):
    libc.snprintf(out, len(out), text.encode(), *[ctypes.create_string_buffer(16)] * 32)
    return out.value.decode(errors='replace')
print(json.dumps([show(text) for text in json.load(open(sys.argv[1]))]))`;

const c = {
  residue: /%[sd]\b/,
  // A star would take an address for a width, and `%n` would write to it.
  show: (calls) =>
    runScript(
      '/usr/bin/python3',
      LIBC,
      calls.map(({ text }) => text.replace(/\*|n/g, '').replace(/<PRI\w+>/g, 'd')),
    ),
};

/** PyQt has no QString, so `QString::arg` is called in Qt's own library. */
const QT = `import ctypes, json, sys
from PyQt6.QtCore import QCoreApplication, qInstallMessageHandler
qInstallMessageHandler(lambda *_: None)
class QString(ctypes.Structure):
    _fields_ = [('owner', ctypes.c_void_p), ('units', ctypes.c_void_p), ('size', ctypes.c_ssize_t)]
arg = ctypes.CDLL('libQt6Core.so.6')._ZNK7QString3argExii5QChar
arg.restype = QString
arg.argtypes = [ctypes.POINTER(QString), ctypes.c_longlong, ctypes.c_int, ctypes.c_int, ctypes.c_uint16]
def show(text, count, passed):
    units = QCoreApplication.translate('', text.encode(), None, count).encode('utf-16-le')
    result = QString(None, ctypes.cast(units, ctypes.c_void_p), len(units) // 2)
    for _ in range(passed): result = arg(result, 7, 0, 10, 32)
    return ctypes.string_at(result.units, 2 * result.size).decode('utf-16-le')
print(json.dumps([show(*call) for call in json.load(open(sys.argv[1]))]))`;

const qt = {
  residue: /%\s*L?\s*(?:[1-9]|n\b)/,
  show(calls) {
    const passed = (call) => new Set(namesIn(call, /%L?(\d\d?)/g)).size;
    return runScript(
      '/usr/bin/python3',
      QT,
      calls.map((call) => [call.text, call.isPlural ? 7 : -1, passed(call)]),
    );
  },
};

const PHP = `<?php require 'Symfony/Component/Translation/autoload.php';
$translator = new Symfony\\Component\\Translation\\IdentityTranslator();
echo json_encode(array_map(function ($call) use ($translator) {
  try { return isset($call[2]) ? $translator->trans($call[0], $call[1], null, $call[2]) : vsprintf($call[0], $call[1]); }
  catch (Throwable $error) { return ['error' => $error->getMessage()]; }
}, json_decode(file_get_contents($argv[1]), true)));`;

const symfony = {
  residue: /[{}]|%\s?(?!Ada)[a-zA-Z_]{2}|[a-zA-Z_]{2}(?<!Ada)\s?%/,
  hasVariants: (text) => text.includes('|'),
  show(calls) {
    const given = calls.map((call) => {
      const values = namesIn(call, /(\{\{ ?\w+ ?\}\}|%\w+%)/g).map((name) => [name, VALUES.text]);
      const count = /\S\|\S|%count%/.test(call.sources[0]) && { '%count%': Math.floor(call.count) };
      return [call.text, { ...Object.fromEntries(values), ...count }, call.language];
    });
    return runScript('php', PHP, given);
  },
};

const php = {
  residue: javaPrintf.residue,
  show: (calls) => formatSome(printfCalls(calls), (some) => runScript('php', PHP, some)),
};

/** This follows the documented rules of `i18n.getMessage`, and takes an argument that is not passed for an error. */
const webextRuntime = {
  residue: /\$ ?[A-Z_]{2}|[A-Z_]{2} ?\$|\$\d/,
  show(calls) {
    const filled = (message, { placeholders = [] }) => {
      const json = JSON.stringify({ key: { message, placeholders: Object.fromEntries(placeholders) } });
      return webext.load([{ files: { json } }])[0].get('key');
    };
    return calls.map(({ text, sources, metadata, sourceMetadata }) =>
      attempt(() => {
        const passed = webext.slots(filled(sources[0], sourceMetadata)).map(({ id }) => `$${id}`);
        return filled(text, metadata).text.replace(/\$\d/g, (each) =>
          passed.includes(each) ? VALUES.text : each,
        );
      }),
    );
  },
};

/** vue-i18n shows nothing for an argument that is not passed, so each such argument is given a mark to show. */
const vue = {
  residue: /NOT PASSED/,
  hasVariants: (text) => text.includes('|'),
  show(calls) {
    const { global } = createI18n({
      legacy: false,
      locale: 'en',
      warnHtmlMessage: false,
      missingWarn: false,
      fallbackWarn: false,
    });
    const name = /\{\s*([\w-]+)\s*\}/g;
    // The production build throws at a text that it cannot compile, and this one logs the error.
    const log = vi.spyOn(console, 'error').mockImplementation((message) => {
      throw new Error(message);
    });
    const shown = calls.map((call) => {
      const passed = [...namesIn(call, name), ...(call.sources[0].includes('|') ? ['n', 'count'] : [])];
      const named = Object.fromEntries(
        namesIn({ sources: [call.text] }, name).map((each) => [
          each,
          passed.includes(each) ? VALUES.text : 'NOT PASSED',
        ]),
      );
      global.setLocaleMessage('en', { key: call.text });
      const options = { named, list: Object.assign([], named), plural: Math.floor(call.count) };
      return attempt(() => global.t('key', {}, options));
    });
    log.mockRestore();
    return shown;
  },
};

/** By the name of the syntax. */
export const RUNTIMES = {
  android,
  // Flutter's gen-l10n reads ICU with no quoting and no tags.
  arb: icu({ prepare: (text) => text.replaceAll("'", "''"), ignoreTag: true }),
  c,
  dotnet,
  fluent,
  i18next: i18nextRuntime,
  laravel,
  icu: icu({}),
  java,
  'java-printf': javaPrintf,
  php,
  python: python('percent', /%\s?\(|\w\)[sd]\b/),
  'python-brace': python('brace', BRACE),
  qt,
  ruby,
  symfony,
  'symfony-icu': icu({ ignoreTag: true }),
  vue,
  webext: webextRuntime,
};

export const TOOLS = ['msgfmt', 'aapt2', 'java', 'ruby', 'php', 'python3', 'mcs', 'mono'];
