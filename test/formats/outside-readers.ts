import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import i18next from 'i18next';
import { lacks } from '../support/tools.js';
import { scratch } from './support.js';

/** Readers that are not ours. Each takes many files at once, since starting one costs more than reading. */

const BIG = { encoding: 'utf8', maxBuffer: 1 << 30 };

export function lacksPython(module) {
  return lacks(`Python's ${module}`, spawnSync('/usr/bin/python3', ['-c', `import ${module}`]).status === 0);
}

/** Runs a script that gets the files' paths in `paths` and leaves its answer in `result`. */
function python(script, files) {
  const { put } = scratch();
  const paths = files.map((data, index) => put(`${index}`, data));
  const whole = `import json, sys\npaths = sys.argv[1:]\n${script}\nprint(json.dumps(result))`;
  return JSON.parse(execFileSync('/usr/bin/python3', ['-c', whole, ...paths], BIG));
}

/** For each list of n, the forms that Python's gettext module picks with that formula. */
export function gettextPicks(formulas, counts) {
  const script = `import gettext
formulas, counts = json.load(open(paths[0]))
result = [list(map(gettext.c2py(formula), counts)) for formula in formulas]`;
  return python(script, [JSON.stringify([formulas, counts])]);
}

export function readStrings(files) {
  const script = `from translate.storage.properties import stringsutf8file
from translate.misc.quote import propertiesdecode
result = [[[propertiesdecode(unit.name), unit.source]
           for unit in stringsutf8file.parsestring(open(path, 'rb').read()).units if unit.name]
          for path in paths]`;
  return python(script, files).map((pairs) => new Map(pairs));
}

export function readPlists(files) {
  const script = `import plistlib
result = [list(plistlib.load(open(path, 'rb')).items()) for path in paths]`;
  return python(script, files).map((pairs) => new Map(pairs));
}

const JAVA = `import java.io.*; import java.util.*;
public class Read {
  public static void main(String[] paths) throws IOException {
    var out = new DataOutputStream(new BufferedOutputStream(System.out));
    for (String path : paths) {
      var properties = new Properties();
      try (var in = new FileInputStream(path)) { properties.load(in); }
      for (String key : properties.stringPropertyNames()) out.writeChars(key + '\\0' + properties.get(key) + '\\0');
      out.writeChars("\\0\\0\\0\\uffff");
    }
    out.flush();
  }
}`;

export function readProperties(files) {
  const { put } = scratch();
  const paths = files.map((data, index) => put(`${index}.properties`, data));
  const bytes = execFileSync('java', [put('Read.java', JAVA), ...paths], { maxBuffer: BIG.maxBuffer });
  const dumps = bytes.swap16().toString('utf16le').split('\0\0\0\uffff').slice(0, -1);
  return dumps.map((dump) => new Map([...dump.matchAll(/([^\0]*)\0([^\0]*)\0/g)].map((m) => [m[1], m[2]])));
}

/** `t` over one file, with no other language to fall back on. */
export function translator(language, json, options = {}) {
  const instance = i18next.createInstance();
  instance.init({
    lng: language,
    fallbackLng: false,
    initAsync: false,
    showSupportNotice: false,
    resources: { [language]: { translation: JSON.parse(json) } },
    ...options,
  });
  return instance.t;
}

/** The fields of a protocol buffer, as a function from a field's number to its values. */
function fieldsOf(bytes = Buffer.alloc(0)) {
  const fields = [];
  let at = 0;
  const varint = () => {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = bytes[at++];
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  };
  while (at < bytes.length) {
    const tag = varint();
    const number = varint();
    fields[tag >> 3] ??= [];
    fields[tag >> 3].push((tag & 7) === 2 ? bytes.subarray(at, at + number) : number);
    if ((tag & 7) === 2) at += number;
  }
  return (field) => fields[field] ?? [];
}

const child = (fields, number) => fieldsOf(fields(number)[0]);
const children = (fields, number) => fields(number).map(fieldsOf);
const text = (fields, number) => fields(number)[0]?.toString() ?? '';

function itemOf(item) {
  if (item(1).length) return { reference: text(child(item, 1), 3) };
  if (!item(4).length) return text(child(item, 2), 1);
  const spans = children(child(item, 4), 2).map((span) => [text(span, 1), span(2)[0] ?? 0, span(3)[0] ?? 0]);
  return { text: text(child(item, 4), 1), spans };
}

function resourceOf(value) {
  if (value(4).length) return itemOf(child(value, 4));
  const compound = child(value, 5);
  if (compound(4).length) return children(child(compound, 4), 1).map((element) => itemOf(child(element, 3)));
  const quantities = ['zero', 'one', 'two', 'few', 'many', 'other'];
  const entries = children(child(compound, 5), 1);
  return Object.fromEntries(entries.map((entry) => [quantities[entry(3)[0] ?? 0], itemOf(child(entry, 4))]));
}

/**
 * Compiles each strings.xml with aapt2, and gives its resources by `type/name`. They are read from the compiled
 * table, since the printed dump indents line breaks and cannot be read back exactly.
 */
export function compileAndroid(files, folders = []) {
  const { dir, put } = scratch();
  const paths = files.map((data, index) => put(`${folders[index] ?? 'values'}/s${index}.xml`, data));
  execFileSync('aapt2', ['compile', '-o', dir, ...paths], { ...BIG, stdio: 'pipe' });
  const outputs = readdirSync(dir);
  return files.map((_, index) => {
    const flat = readFileSync(
      join(
        dir,
        outputs.find((name) => name.endsWith(`_s${index}.arsc.flat`)),
      ),
    );
    const table = fieldsOf(flat.subarray(24, 24 + Number(flat.readBigUInt64LE(16))));
    const resources = new Map();
    for (const type of children(child(table, 2), 3)) {
      for (const entry of children(type, 3)) {
        for (const config of children(entry, 6)) {
          const product = text(child(config, 1), 25);
          const name = `${text(type, 2)}/${text(entry, 2)}${product && `:${product}`}`;
          resources.set(name, resourceOf(child(config, 2)));
        }
      }
    }
    return resources;
  });
}
