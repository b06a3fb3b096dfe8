// The bytes come from PostgreSQL or from `ByteBuffer`, so they are well formed but for lone surrogates.

export function sequenceLength(lead: number): number {
  if (lead < 0xe0) return lead < 0x80 ? 1 : 2;
  return lead < 0xf0 ? 3 : 4;
}

/** For a character above U+007F. */
export function codePointAt(bytes: Uint8Array, at: number): number {
  const lead = bytes[at] as number;
  const two = (lead << 6) | ((bytes[at + 1] as number) & 0x3f);
  if (lead < 0xe0) return two & 0x7ff;
  const three = (two << 6) | ((bytes[at + 2] as number) & 0x3f);
  return lead < 0xf0 ? three & 0xffff : ((three << 6) | ((bytes[at + 3] as number) & 0x3f)) & 0x1fffff;
}

export function isSurrogate(code: number): boolean {
  return code >= 0xd800 && code <= 0xdfff;
}

/** Turns offsets into a string into offsets into its bytes, which lie between `from` and `to`. */
export function toByteOffsets(
  offsets: readonly number[],
  bytes: Uint8Array,
  from: number,
  to: number,
): number[] {
  let at = from;
  let units = 0;
  return offsets.map((offset) => {
    if (offset < units - 1) [at, units] = [from, 0];
    while (units < offset && at < to) {
      const length = sequenceLength(bytes[at] as number);
      at += length;
      units += length === 4 ? 2 : 1;
    }
    return at;
  });
}

export function sameBytes(
  a: Uint8Array,
  aStart: number,
  b: Uint8Array,
  bStart: number,
  length: number,
): boolean {
  // From the end, where references differ.
  for (let at = length - 1; at >= 0; at--) if (a[aStart + at] !== b[bStart + at]) return false;
  return true;
}
