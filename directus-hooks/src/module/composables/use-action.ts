import { useStores } from '@directus/extensions-sdk';
import { reactive, ref, shallowRef } from 'vue';
import { problemOf } from './use-worker.js';
import type { Problem } from './use-worker.js';

interface Stores {
  useNotificationsStore: () => { add: (notification: object) => void };
}

/**
 * Something that the user sets off. What `work` returns is shown as a notification. A failure is
 * kept in `problem`; with `failure` as its title, it is shown in a dialog as well.
 */
export function useAction<Inputs extends unknown[]>(
  work: (...inputs: Inputs) => Promise<unknown>,
  failure?: string,
) {
  const notifications = (useStores() as Stores).useNotificationsStore();
  const busy = ref(false);
  const problem = shallowRef<Problem>();

  async function run(...inputs: Inputs) {
    if (busy.value) return;
    busy.value = true;
    problem.value = undefined;
    try {
      const title = await work(...inputs);
      if (typeof title === 'string') notifications.add({ title, icon: 'check' });
    } catch (error) {
      problem.value = problemOf(error);
      const text = problem.value.message;
      if (failure) notifications.add({ title: failure, text, type: 'error', dialog: true });
    } finally {
      busy.value = false;
    }
  }

  return reactive({ busy, problem, run });
}
