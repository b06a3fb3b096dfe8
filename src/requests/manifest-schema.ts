// The answer of the manifest's route, which the server promises and the client checks.
import { z } from 'zod';

export interface ManifestEntry {
  path: string;
  size: number;
  sha256: string;
  url: string;
}

export interface Manifest {
  id: string;
  files: ManifestEntry[];
  warnings: string[];
  archiveSize: number | null;
}

export const Manifest: z.ZodType<Manifest> = z.object({
  id: z.string().describe('Of the export.'),
  files: z.array(
    z.object({
      path: z.string().describe('As in the archive.'),
      size: z.int().nonnegative().describe('In bytes.'),
      sha256: z.string().regex(/^[\da-f]{64}$/),
      url: z
        .string()
        .regex(/^https?:\/\//)
        .describe('Signed for 45 minutes. Send it no token.'),
    }),
  ),
  warnings: z.array(z.string()).describe('What the checks found, and what was left out or changed.'),
  archiveSize: z.int().nullable().describe('The size of the last archive, if there has been one.'),
});
