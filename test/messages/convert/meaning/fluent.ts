import { FluentBundle, FluentResource } from '@fluent/bundle';
import { CATEGORIES, tagOf } from './entries.js';

export function bundleOf(text, language) {
  const bundle = new FluentBundle(tagOf(language), { useIsolating: false });
  bundle.addResource(new FluentResource(String(text)));
  return bundle;
}

function patternOf(bundle, key) {
  const [id, attribute] = key.split('.');
  const message = bundle.getMessage(id);
  return attribute ? message?.attributes[attribute] : message?.value;
}

/** Shows the message `name` or its attribute `name.attribute`. */
export function showFluent(bundle, key, values = {}) {
  const [pattern, errors] = [patternOf(bundle, key), []];
  if (!pattern && pattern !== '') return { error: 'the bundle has no such message' };
  const shown = bundle.formatPattern(pattern, values, errors);
  return errors.length > 0 ? { error: errors[0].message } : shown;
}

/** Lists the variables that a pattern shows, those of its default variants first, and the ones that it selects by. */
export function variablesOf(bundle, key, found = { shown: [], counts: new Set(), selects: new Set() }) {
  const visit = (element) => {
    if (Array.isArray(element)) element.forEach(visit);
    else if (element.type === 'var') found.shown.push({ id: element.name, type: 'text' });
    else if (element.type === 'func') found.shown.push({ id: element.args[0]?.name, type: 'integer' });
    else if (element.type === 'mesg')
      variablesOf(bundle, [element.name, element.attr].filter(Boolean).join('.'), found);
    else if (element.type === 'select') {
      const { selector, variants, star } = element;
      const isPlural = variants.every(
        ({ key: { type, value } }) => type === 'num' || CATEGORIES.includes(value),
      );
      const { type, name } = selector.args?.[0] ?? selector;
      if (type === 'var') found[isPlural ? 'counts' : 'selects'].add(name);
      for (const { value } of [variants[star], ...variants]) visit(value);
    }
  };
  visit(patternOf(bundle, key) ?? '');
  return found;
}

export const fluent = {
  load: (sets) =>
    sets.map(({ files, language }) => {
      const bundle = bundleOf(files.ftl, language);
      const keys = new FluentResource(files.ftl).body
        .filter(({ id }) => !id.startsWith('-'))
        .flatMap(({ id, value, attributes }) => [
          ...(value === null ? [] : [id]),
          ...Object.keys(attributes).map((name) => `${id}.${name}`),
        ]);
      return new Map(
        keys.map((key) => {
          const variables = variablesOf(bundle, key);
          const text = JSON.stringify(patternOf(bundle, key));
          return [key, { ...variables, bundle, text, isPlural: variables.counts.size > 0 }];
        }),
      );
    }),
  slots: ({ shown, counts }) =>
    shown.map((slot) => (counts.has(slot.id) || slot.id === 'count' ? { ...slot, type: 'integer' } : slot)),
  show: (calls) =>
    calls.map(({ entry, english, key, count, values }) => {
      const selectors = [...english.counts, ...english.selects].map((name) => [
        name,
        english.counts.has(name) ? count : 'other',
      ]);
      return showFluent(entry.bundle, key, Object.fromEntries([...selectors, ...values]));
    }),
};
