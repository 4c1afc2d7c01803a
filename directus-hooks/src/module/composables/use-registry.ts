import { shallowRef, watch } from 'vue';
import type { RegistryInUse } from '../../worker/answers.js';
import { useResource } from './use-resource.js';
import { useWorker } from './use-worker.js';

// Kept between pages, so that the entry in the navigation does not come and go.
const known = shallowRef<RegistryInUse>();

export function useRegistry() {
  const worker = useWorker();
  const resource = useResource(() => worker.get<RegistryInUse>('/registry'));
  watch(resource.data, (answer) => (known.value = answer));
  return { ...resource, data: known };
}
