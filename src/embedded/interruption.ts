/**
 * Aborts, with the signal's name as its reason, when the process is told to end. The handlers stay,
 * because npm passes Ctrl-C on a second time, and that must not cut the cleaning up short.
 */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => controller.abort(name));
  return controller.signal;
}
