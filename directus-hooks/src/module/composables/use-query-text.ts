import { computed } from 'vue';
import { useRoute, useRouter } from 'vue-router';

/** A filter that lives in the address, so that it can be linked to and survives Back. */
export function useQueryText(name: string) {
  const route = useRoute();
  const router = useRouter();
  return computed({
    get: () => {
      const value = route.query[name];
      return typeof value === 'string' ? value : null;
    },
    set: (value) => {
      void router.replace({
        query: { ...route.query, [name]: value === '' ? undefined : (value ?? undefined) },
      });
    },
  });
}
