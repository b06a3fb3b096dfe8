const MIB = 1024 * 1024;

/** An import refuses anything larger. Each limit is far above real use, and exists to bound memory and time. */
export const LIMITS = {
  fileBytes: 256 * MIB,
  messageBytes: 1 * MIB,
  unpackedBytes: 2048 * MIB,
  archiveEntries: 200_000,
} as const;
