import { computed, ref, watch } from 'vue';
import type { Ref } from 'vue';
import type { List } from '../../worker/answers.js';
import { useResource } from './use-resource.js';
import type { Resource } from './use-resource.js';
import { useWorker } from './use-worker.js';

const PAGE_SIZE = 25;

export interface Pages<Page> extends Resource<Page> {
  page: Ref<number>;
  length: Readonly<Ref<number>>;
  turnTo: (page: number) => void;
}

/** One page of a list at a time, for `paged-table`. */
export function usePages<Page extends List<unknown>>(
  path: string,
  filters: () => Record<string, string | null> = () => ({}),
): Pages<Page> {
  const worker = useWorker();
  const page = ref(1);
  const filtersKey = () => JSON.stringify(filters());
  watch(filtersKey, () => (page.value = 1));
  const resource = useResource(
    () => {
      const offset = (page.value - 1) * PAGE_SIZE;
      return worker.get<Page>(path, { ...filters(), limit: PAGE_SIZE, offset });
    },
    page,
    filtersKey,
  );
  const length = computed(() => Math.ceil((resource.data.value?.total ?? 0) / PAGE_SIZE));
  watch(length, () => (page.value = Math.max(1, Math.min(page.value, length.value))));
  return { ...resource, page, length, turnTo: (number) => (page.value = number) };
}
