import { status } from '../status.js';

/** A change to a service of Directus, for what no hook can do. Each has a file in this folder. */
export interface Wrap<Parts> {
  name: string;
  /** Throws where this Directus is not built as the wrap expects. */
  install(parts: Parts): void | Promise<void>;
}

/** `proceed` is the method as it was, to be called on `self` or on a stand-in for it. */
export type Around<Self, Args extends unknown[], Result> = (
  proceed: (self: Self, ...args: Args) => Result,
  self: Self,
  ...args: Args
) => Result;

type Method = (this: unknown, ...args: unknown[]) => unknown;

interface Slot {
  original: Method;
  around: Around<unknown, unknown[], unknown>;
}

/** Directus reloads an extension as a new module, which takes over the old one's slots. */
const SLOTS = Symbol.for('driftstop.wraps');
const shared = globalThis as { [SLOTS]?: WeakMap<object, Map<string, Slot>> };
const slots = (shared[SLOTS] ??= new WeakMap<object, Map<string, Slot>>());

/** Installs each wrap that fits, and lists the others in the status. */
export async function installWraps<Parts>(
  wraps: Wrap<Parts>[],
  parts: Parts,
  warn: (message: string) => void,
): Promise<void> {
  for (const wrap of wraps) {
    try {
      await wrap.install(parts);
    } catch (error) {
      const reason = error instanceof Error ? error.message : String(error);
      status.misfits[wrap.name] = reason;
      warn(`Driftstop's "${wrap.name}" wrap does not fit this Directus. ${reason}`);
    }
  }
}

/** Throws unless the method is there, with each of `marks` in its source. */
export function assertFits(owner: object, name: string, marks: string[] = []): void {
  const method = slots.get(owner)?.get(name)?.original ?? (owner as Record<string, unknown>)[name];
  const place = `${owner.constructor.name}.${name}`;
  if (typeof method !== 'function') throw new Error(`${place} is missing.`);
  if (!marks.every((mark) => String(method).includes(mark))) {
    throw new Error(`${place} has changed, or another extension has replaced it.`);
  }
}

/** `owner` is usually a prototype. However often the extension loads, one `around` runs. */
export function wrapMethod<Self, Args extends unknown[], Result>(
  owner: object,
  name: string,
  around: Around<Self, Args, Result>,
): void {
  assertFits(owner, name);
  const known = slots.get(owner) ?? new Map<string, Slot>();
  const taken = known.get(name);
  if (taken) {
    taken.around = around as unknown as Slot['around'];
    return;
  }

  const methods = owner as Record<string, Method>;
  const slot = { original: methods[name], around } as unknown as Slot;
  const proceed = (self: unknown, ...args: unknown[]) => slot.original.apply(self, args);
  slots.set(owner, known.set(name, slot));
  methods[name] = function (...args) {
    return slot.around(proceed, this, ...args);
  };
}

/** The same service with some members replaced, for one call. */
export function standIn<Service extends object>(service: Service, members: Partial<Service>) {
  return Object.assign(Object.create(service) as Service, members);
}
