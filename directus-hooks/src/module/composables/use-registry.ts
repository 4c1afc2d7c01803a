import { shallowRef, watch } from 'vue';
import type { Registry } from '../../worker/answers.js';
import { useResource } from './use-resource.js';
import { useWorker } from './use-worker.js';

// Kept between pages, so that the entry in the navigation does not come and go.
const known = shallowRef<{ registry: Registry | null }>();

export function useRegistry() {
  const worker = useWorker();
  const resource = useResource(() => worker.get<{ registry: Registry | null }>('/registry'));
  watch(resource.data, (answer) => (known.value = answer));
  return { ...resource, data: known };
}
