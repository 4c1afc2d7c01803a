import { shallowRef, watch } from 'vue';
import type { ShallowRef, WatchSource } from 'vue';
import { revision } from './use-status.js';
import { problemOf } from './use-worker.js';
import type { Problem } from './use-worker.js';

export interface Resource<Data> {
  data: ShallowRef<Data | undefined>;
  problem: ShallowRef<Problem | undefined>;
  reload: () => Promise<void>;
}

/** Loads now, when an input changes, after each audit, and when the worker is back. */
export function useResource<Data>(load: () => Promise<Data>, ...inputs: WatchSource[]) {
  const resource: Resource<Data> = { data: shallowRef(), problem: shallowRef(), reload };
  let latest = 0;

  async function reload() {
    const attempt = ++latest;
    try {
      const data = await load();
      if (attempt !== latest) return;
      resource.data.value = data;
      resource.problem.value = undefined;
    } catch (error) {
      if (attempt === latest) resource.problem.value = problemOf(error);
    }
  }

  watch([revision, ...inputs], reload, { immediate: true });
  return resource;
}
