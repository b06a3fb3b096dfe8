import { pino } from 'pino';
import { PROCESS_NAME } from '../support/process.js';
import { oneLine } from '../support/text.js';
import { EVENTS, type EventName, type LogLine } from './events.js';
import { redact } from './redact.js';

type LogMethod = (fields: Record<string, unknown>, message: string) => unknown;

/** Where a host program wants a worker's events. A pino logger fits, and so does `console`. */
export interface Logger {
  info: LogMethod;
  warn: LogMethod;
  error: LogMethod;
}

export type Fields = Readonly<Record<string, string | number | boolean | null | undefined>>;
export type LogListener = (event: EventName, fields: Fields) => void;

export interface Log {
  event(event: EventName, message: string, fields?: Fields): void;
  /** The listener gets every event, whatever the log level. */
  subscribe(listener: LogListener): void;
}

/** Formats a log line for a person to read. */
export function readableLine(line: LogLine & { requestId?: string }): string {
  const level = line.level === 'info' ? '' : `${line.level.toUpperCase()}: `;
  const request = line.requestId ? `#${line.requestId} ` : '';
  const text = `${line.time.slice(11, 23)} ${line.event.padEnd(21)} ${request}${level}${line.msg}`;
  return oneLine(text);
}

/** Writes JSON lines to standard output, or text when that is a terminal. */
function standardLogger(): Logger {
  const toTerminal = {
    write: (json: string): void => void process.stdout.write(`${readableLine(JSON.parse(json))}\n`),
  };
  return pino(
    {
      base: { worker: PROCESS_NAME },
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    // Lines are written at once, so that the last lines before a crash are not lost.
    process.stdout.isTTY ? toTerminal : pino.destination({ sync: true }),
  );
}

const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'];

export function createLog(leastLevel: string, logger: Logger = standardLogger()): Log {
  const listeners: LogListener[] = [];
  return {
    event(event, message, fields = {}): void {
      for (const listener of listeners) listener(event, fields);
      const { level } = EVENTS[event];
      if (LEVELS.indexOf(level) < LEVELS.indexOf(leastLevel)) return;
      const line: Record<string, unknown> = { event };
      for (const [name, value] of Object.entries(fields)) {
        if (typeof value === 'number') line[name] = Math.round(value * 100) / 100;
        else line[name] = name === 'error' || name === 'cause' ? value && redact(String(value)) : value;
      }
      try {
        logger[level](line, redact(message));
      } catch {
        // A logger that fails must not fail the export that it was told of.
      }
    },
    subscribe: (listener) => void listeners.push(listener),
  };
}
