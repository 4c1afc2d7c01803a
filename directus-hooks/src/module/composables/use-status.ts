import { computed, onMounted, onUnmounted, ref, shallowRef } from 'vue';
import type { Status } from '../../worker/answers.js';
import { problemOf, useWorker } from './use-worker.js';
import type { Problem } from './use-worker.js';

const IDLE_POLL_MS = 5000;
const BUSY_POLL_MS = 700;

// One poll serves every page and panel on screen.
const status = shallowRef<Status>();
const problem = shallowRef<Problem>();
/** Goes up when what the pages show may be out of date. */
export const revision = ref(0);
let watchers = 0;
let latestPoll = 0;
let timer: ReturnType<typeof setTimeout> | undefined;

export function useStatus() {
  const worker = useWorker();

  async function reload() {
    clearTimeout(timer);
    const poll = ++latestPoll;
    const answer = await worker.get<Status>('/status').then(
      (data) => ({ data, error: undefined }),
      (error: unknown) => ({ data: undefined, error: problemOf(error) }),
    );
    if (poll !== latestPoll) return;
    const hasNewRun = status.value && status.value.last_run?.id !== answer.data?.last_run?.id;
    if (answer.data && (problem.value ?? hasNewRun)) revision.value++;
    status.value = answer.data;
    problem.value = answer.error;
    const wait = answer.data?.current_run ? BUSY_POLL_MS : IDLE_POLL_MS;
    if (watchers > 0) timer = setTimeout(() => void reload(), wait);
  }

  async function runAudit() {
    await worker.post('/runs');
    await reload();
  }

  /** The rows have changed whether or not an audit can be started; the next poll says why not. */
  async function rowsChanged() {
    revision.value++;
    await runAudit().catch(reload);
  }

  onMounted(() => {
    if (watchers++ === 0) void reload();
  });
  onUnmounted(() => {
    if (--watchers === 0) clearTimeout(timer);
  });

  const currentRun = computed(() => status.value?.current_run ?? null);
  return { data: status, problem, reload, currentRun, runAudit, rowsChanged };
}

/** Until an audit has been through, no findings does not mean that all is well. */
export function hasAudit({ last_run, open }: Status): boolean {
  return last_run?.state === 'done' || open.error + open.warning + open.info > 0;
}
