/** No verdict can be had. The message is for callers with access; the cause is for the log. */
export class Unavailable extends Error {
  override name = 'Unavailable';
}

export class TimedOut extends Unavailable {}
