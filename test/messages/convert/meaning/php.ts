// The translators of Symfony and Laravel, as Debian has them.
import { flatten, namedSlots } from './entries.js';
import { runScript } from './programs.js';
import { icu } from './web.js';

const SCRIPT = `<?php
error_reporting(E_ALL & ~E_DEPRECATED);
foreach (['Symfony/Component/Translation', 'Symfony/Component/Yaml', 'Illuminate/Translation'] as $name) require "$name/autoload.php";
$input = json_decode(file_get_contents($argv[1]), true);
$translators = [];
foreach ($input['files'] as $at => ['text' => $text, 'locale' => $locale, 'domain' => $domain]) {
  $folder = dirname($argv[1]) . "/$at";
  mkdir("$folder/$locale", 0777, true);
  if ($input['framework'] === 'symfony') {
    file_put_contents("$folder/app.yml", $text);
    $translator = new Symfony\\Component\\Translation\\Translator($locale);
    $translator->addLoader('yaml', new Symfony\\Component\\Translation\\Loader\\YamlFileLoader());
    $translator->addResource('yaml', "$folder/app.yml", $locale, $domain);
    $trees[] = (object) $translator->getCatalogue()->all('app');
  } else {
    file_put_contents($domain === '*' ? "$folder/$locale.json" : "$folder/$locale/app.php", $text);
    $loader = new Illuminate\\Translation\\FileLoader(new Illuminate\\Filesystem\\Filesystem(), $folder);
    $translator = new Illuminate\\Translation\\Translator($loader, $locale);
    $trees[] = (object) ($domain === '*' ? $loader->load($locale, '*', '*') : $loader->load($locale, 'app'));
  }
  $translators[] = $translator;
}
echo json_encode(!isset($input['calls']) ? $trees : array_map(function ($call) use ($input, $translators) {
  [$at, $key, $values, $count] = $call;
  try {
    if ($input['framework'] === 'symfony') return $translators[$at]->trans($key, $values, 'app');
    $key = $input['files'][$at]['domain'] === '*' ? $key : "app.$key";
    return $count === null ? $translators[$at]->get($key, $values) : $translators[$at]->choice($key, $count, $values);
  } catch (Throwable $error) { return ['error' => $error->getMessage()]; }
}, $input['calls']), JSON_THROW_ON_ERROR);`;

/** `de_informal` is German to the app that has it. */
function localeOf(language) {
  const [, base, region] = /^([a-z]+)(?:[-_]([A-Z]{2})$)?/.exec(language);
  return new Intl.Locale(base).language + (region ? `_${region}` : '');
}

function fileOf({ files, language }) {
  const domain = files.json ? '*' : files.layout?.includes('+intl-icu') ? 'app+intl-icu' : 'app';
  return { text: files.yml ?? files.php ?? files.json, locale: localeOf(language), domain };
}

/** Each file's texts by key, as the framework loads them. */
export function loadInPhp(framework, sets) {
  return runScript('php', SCRIPT, { framework, files: sets.map(fileOf) }).map(
    (tree) => new Map(flatten(tree)),
  );
}

/** Shows each `{ set, key, values, count }`. Laravel is given a count only for a plural, and Symfony has it in `values`. */
export function showInPhp(framework, calls) {
  const sets = new Map([...new Set(calls.map(({ set }) => set))].map((set, at) => [set, at]));
  const given = calls.map(({ set, key, values, count = null }) => [sets.get(set), key, values, count]);
  return runScript('php', SCRIPT, { framework, files: [...sets.keys()].map(fileOf), calls: given });
}

const withPlurals = (texts) =>
  new Map([...texts].map(([key, text]) => [key, { text, isPlural: /\S\|\S|\|.*count/.test(text) }]));

/** A plural's general form is its last. */
const formsOf = ({ text, isPlural }) => (isPlural ? text.split('|').reverse() : [text]);

export const symfony = {
  tools: ['php'],
  load: (sets) =>
    loadInPhp('symfony', sets).map((texts, at) => {
      const { files, language } = sets[at];
      if (!files.layout?.includes('+intl-icu')) return withPlurals(texts);
      // intl-messageformat only lists the arguments here. To PHP, a tag is text.
      const json = JSON.stringify(
        Object.fromEntries([...texts].map(([key, text]) => [key, text.replaceAll('<', '‹')])),
      );
      return icu.load([{ files: { json }, language }])[0];
    }),
  slots: (entry) =>
    entry.counts
      ? icu.slots(entry)
      : namedSlots(formsOf(entry), /(%[a-zA-Z_]\w*%|\{\{ \w+ \}\})/g).map((slot) =>
          slot.id === '%count%' ? { ...slot, type: 'integer' } : slot,
        ),
  show: (calls) =>
    showInPhp(
      'symfony',
      calls.map(({ set, key, english, isPlural, count, values }) => {
        const counts = [...(english.counts ?? (isPlural ? ['%count%'] : []))].map((name) => [name, count]);
        return { set, key, values: Object.fromEntries([...counts, ...values]) };
      }),
    ),
};

export const laravel = {
  tools: ['php'],
  load: (sets) => loadInPhp('laravel', sets).map(withPlurals),
  // Nothing marks the end of a name, so in `:hoursh` only the app knows it.
  slots(entry, passed) {
    const names = [...(passed?.keys() ?? [])]
      .map((name) => String(name).replace(/\W/g, ''))
      .filter((name) => /^[a-z]\w*$/i.test(name))
      .sort((a, b) => b.length - a.length);
    const known = [...names, 'count', 'arg\\d', String.raw`(?<![a-zA-Z]:|[a-zA-Z]::)[a-zA-Z_]\w*`];
    return namedSlots(formsOf(entry), new RegExp(`:(${known.slice(passed ? 0 : -1).join('|')})`, 'g'));
  },
  show: (calls) =>
    showInPhp(
      'laravel',
      calls.map(({ set, key, isPlural, count, values }) => ({
        set,
        key,
        values: Object.fromEntries(values),
        count: isPlural ? count : null,
      })),
    ),
};
