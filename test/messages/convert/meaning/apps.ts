// The corpus apps. `files` finds each language's file, and its group is the language, if the name has one.
// `reader` imports them, and `runtime` is what shows their messages in the app itself.
export const APPS = [
  {
    name: 'antennapod',
    reader: 'android',
    runtime: 'android',
    files: /values(?:-(\w+)(?:-r\w+)?)?\/strings\.xml$/,
  },
  {
    name: 'excalidraw',
    reader: 'json',
    runtime: 'i18next',
    files: /locales\/([a-z]{2,3}(?:-[A-Z]+)?)\.json$/,
  },
  { name: 'overseerr', reader: 'icu', runtime: 'icu', files: /locale\/(\w+)\.json$/ },
  {
    name: 'greenlight',
    label: 'greenlight (JSON)',
    reader: 'json',
    runtime: 'i18next',
    files: /locales\/(\w+)\.json$/,
  },
  {
    name: 'greenlight',
    label: 'greenlight (YAML)',
    reader: 'yaml',
    runtime: 'yaml',
    files: /locales\/(\w+)\.yml$/,
  },
  {
    name: 'petclinic',
    reader: 'properties',
    runtime: 'properties',
    files: /messages(?:_(?!en)(\w+))?\.properties$/,
  },
  // A tenth of its texts have `{{name}}` for its own code to fill in, and Flutter has no way to write a brace.
  {
    name: 'ublock',
    least: { arb: 0.9 },
    reader: 'webext',
    runtime: 'webext',
    files: /_locales\/(\w+)\/messages\.json$/,
  },
  {
    name: 'iina',
    // None of these can round a number, which `%.2f` asks for.
    least: { qt: 0.96, webext: 0.96, symfony: 0.96, laravel: 0.96, vue: 0.96 },
    reader: 'strings',
    runtime: 'apple',
    files: /(?:Base|([\w-]+))\.lproj\/Localizable\.strings$/,
  },
  {
    name: 'icecubes',
    reader: 'xcstrings',
    runtime: 'xcstrings',
    files: /\.xcstrings$/,
    languages: ['en', 'de', 'fr', 'pl', 'uk', 'ja'],
  },
  { name: 'yubioath', reader: 'arb', runtime: 'arb', files: /app_(\w+)\.arb$/ },
  { name: 'keepassxc', reader: 'qt', runtime: 'qt', files: /keepassxc_(\w+)\.ts$/ },
  { name: 'symfony', reader: 'xliff-symfony', runtime: 'symfony-xliff', files: /validators\.(\w+)\.xlf$/ },
  { name: 'sharex', reader: 'resx', runtime: 'resx', files: /Resources(?:\.([\w-]+))?\.resx$/ },
  { name: 'send', reader: 'fluent', runtime: 'fluent', files: /locales\/([a-z]+)(?:-US)?\/send\.ftl$/ },
  { name: 'wallabag', reader: 'symfony', runtime: 'symfony', files: /messages\.(\w+)\.yml$/ },
  { name: 'bookstack', reader: 'laravel', runtime: 'laravel', files: /lang\/(\w+)\/entities\.php$/ },
  { name: 'uptime-kuma', reader: 'vue', runtime: 'vue', files: /lang\/([a-z]+)(?:-[A-Z]+)?\.json$/ },
];
